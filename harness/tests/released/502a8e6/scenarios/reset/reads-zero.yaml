name: The reset register reads as 00h
covers: [reset-reads-zero]
only: {parts: [PCF8551, PCA8551]}
steps:
  - for_each:
      value: [0x00, 0x2C]
      steps:
        - write: {at: 0x00, data: [$value]}
        - read: {at: 0x00, expect: [0x00]}
