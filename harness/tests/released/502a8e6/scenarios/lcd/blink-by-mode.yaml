name: The display blinks at the same rate in the other multiplex modes and frame frequencies
covers: [lcd-blink, lcd-blink-all]
matrix:
  setting: [{mux: 1:3, frame: 96 Hz}, {mux: 1:4, frame: 32 Hz}]
only: {parts: [PCF8551, PCA8551, PCF8553]}
steps:
  - show: ones
  - configure: $setting
  - configure: {blink: 2 Hz, display: true}
  - measure_lcd: {blink: datasheet}
