name: A PCF8577C does not store a byte that STOP cuts short
tags: [smoke]
covers: [i2c-stop]
assumes: a byte that is cut short is dropped
only: {parts: PCF8577C}
steps:
  - show: ones
  - for_each:
      control: 0x00..0x3F
      steps:
        - i2c: {write: [$control, 0x00], cut: 4}
  - measure_lcd: {rms: datasheet}
