name: The pointer survives a repeated START
tags: [smoke]
covers: [pointer-kept, i2c-repeated-start]
assumes: a read leaves the pointer just past its last byte
only: {parts: [PCF8551, PCA8551, PCF8553]}
steps:
  - i2c:
      - write: [0x09, 0x11, 0x22, 0x33]
      - write: [0x0C, 0x44]
      - write: [0x09]
      - expect: [0x11]
      - expect: [0x22, 0x33]
      - write: [0x0B, 0x55]
      - expect: [0x44]
  - verify: all
