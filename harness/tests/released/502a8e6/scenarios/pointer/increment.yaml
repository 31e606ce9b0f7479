name: The pointer moves on by one from every register
covers: [auto-increment]
steps:
  - write: {at: 0x00, data: [0x00, 0x08, 0x1A, 0x05, 0xA5]}
  - verify: all
  - for_each:
      at: 0x04..0x16
      steps:
        - write: {at: $at, pattern: canary, length: 2}
        - verify: all
        - read: {at: $at, pattern: canary, length: 2}
        - write: {at: $at, pattern: zeros, length: 2}
