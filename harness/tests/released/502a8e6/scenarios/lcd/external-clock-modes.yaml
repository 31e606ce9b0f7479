name: An external clock gives the frame frequency and the voltages of each multiplex mode
tags: [smoke]
covers: [external-clock]
matrix:
  mux: all
steps:
  - show: checkerboard
  - configure: {mux: $mux, oscillator: external}
  - drive_clock: 2048 Hz
  - configure: {display: true}
  - measure_lcd: {frame: datasheet, rms: datasheet, dc: datasheet}
