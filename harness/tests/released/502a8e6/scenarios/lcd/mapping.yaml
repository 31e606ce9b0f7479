name: A tapped element follows its own register and its own bit
covers: [lcd-mapping]
steps:
  - configure: {frame: 128 Hz, display: true}   # the fastest frames take the least time to measure
  - for_each:
      at: 0x04..0x17
      steps:
        - show: zeros
        - write: {at: $at, data: [0xFF]}
        - measure_lcd: {rms: datasheet}
  - for_each:
      bit: [0x01, 0x02, 0x04, 0x08, 0x10, 0x20, 0x40, 0x80]
      steps:
        - show: $bit
        - measure_lcd: {rms: datasheet}
