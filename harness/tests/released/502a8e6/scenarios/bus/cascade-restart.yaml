name: A PCF8577C answers after a repeated START, and after a byte that was cut short
covers: [i2c-repeated-start, i2c-stop]
only: {parts: PCF8577C}
steps:
  - i2c:
      - write: [0x40]
      - write: [0x00]
  - for_each:
      bits: 1..6
      steps:
        - i2c: {write: [0x00], cut: $bits}
        - load: {register: 0, data: [0xA5]}
