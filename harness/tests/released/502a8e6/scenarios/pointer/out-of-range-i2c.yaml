name: On I²C, a transfer with a pointer from 20h up is acknowledged and ignored
tags: [smoke]
covers: [pointer-range]
only: {bus: i2c}
allow: [past-end]
steps:
  - show: canary
  - configure: {frame: 96 Hz}
  - for_each:
      at: 0x20..0xFF
      steps:
        - write: {at: $at, data: [0x2C]}
  - verify: all
