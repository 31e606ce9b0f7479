name: The outputs follow an external clock that is high, or low, for only 60 µs
tags: [smoke]
covers: [external-pulses]
matrix:
  high: [60 µs, 190 µs]
steps:
  - configure: {oscillator: external}
  - drive_clock: {frequency: 4000 Hz, high: $high}
  - configure: {display: true}
  - measure_lcd: {frame: datasheet}
