name: The outputs follow an external clock
covers: [external-clock]
matrix:
  # Neither is a frequency that the internal oscillator could pass for.
  clock: [256 Hz, 4096 Hz]
steps:
  - show: checkerboard
  - configure: {oscillator: external}
  - drive_clock: $clock
  - configure: {display: true}
  - measure_lcd: {frame: datasheet}
