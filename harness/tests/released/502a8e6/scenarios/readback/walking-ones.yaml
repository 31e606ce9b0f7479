name: A one walks through zeros, and no other bit moves
covers: [ram-readback]
steps:
  - write: {at: 0x04, pattern: 0x00}
  - for_each:
      at: 0x04..0x17
      steps:
        - for_each:
            byte: [0x01, 0x02, 0x04, 0x08, 0x10, 0x20, 0x40, 0x80, 0x00]
            steps:
              - write: {at: $at, data: [$byte]}
              - verify: all
