name: Each multiplex mode and bias gives its ratio of on to off, with frame inversion too
covers: [lcd-contrast, lcd-inversion, lcd-dc]
matrix:
  mux: [1:2, 1:3, 1:4]
  bias: [1/3, 1/2]
only: {parts: [PCF8551, PCA8551, PCF8553]}
steps:
  - show: ones
  - configure: {mux: $mux, bias: $bias, frame: 128 Hz, inversion: frame, display: true}
  - measure_lcd: {frame: datasheet, rms: datasheet, dc: datasheet}
  - show: zeros
  - measure_lcd: {rms: datasheet, dc: datasheet, contrast: datasheet}
