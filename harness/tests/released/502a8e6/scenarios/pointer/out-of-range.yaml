name: A transfer with a pointer from 18h to 1Fh is ignored
tags: [smoke]
covers: [pointer-range]
allow: [past-end]
steps:
  - show: canary
  - configure: {frame: 96 Hz}
  - for_each:
      at: 0x18..0x1F
      byte: [0x2C, 0x12]
      steps:
        - write: {at: 0x05, data: []}
        - write: {at: $at, pattern: $byte, length: 14}
        - verify: all
