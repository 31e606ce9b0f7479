name: A zero walks through ones, and no other bit moves
covers: [ram-readback]
steps:
  - write: {at: 0x04, pattern: 0xFF}
  - for_each:
      at: 0x04..0x17
      steps:
        - for_each:
            byte: [0xFE, 0xFD, 0xFB, 0xF7, 0xEF, 0xDF, 0xBF, 0x7F, 0xFF]
            steps:
              - write: {at: $at, data: [$byte]}
              - verify: all
