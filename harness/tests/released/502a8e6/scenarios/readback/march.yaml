name: March C- finds stuck, coupled and aliased cells
tags: [smoke]
covers: [ram-readback]
steps:
  - for_each:
      at: 0x04..0x17
      steps:
        - read: {at: $at, expect: [0x00]}
        - write: {at: $at, data: [0xFF]}
  - for_each:
      at: 0x04..0x17
      steps:
        - read: {at: $at, pattern: ones, length: 1}
        - write: {at: $at, data: [0x00]}
  - for_each:
      at: 0x17..0x04
      steps:
        - read: {at: $at, expect: [0x00]}
        - write: {at: $at, data: [0xFF]}
  - for_each:
      at: 0x17..0x04
      steps:
        - read: {at: $at, pattern: ones, length: 1}
        - write: {at: $at, data: [0x00]}
  - verify: all
