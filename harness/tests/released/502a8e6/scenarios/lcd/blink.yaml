name: The display blinks at the chosen rate
covers: [lcd-blink, lcd-blink-all]
matrix:
  blink: all
steps:
  - show: ones
  - configure: {mux: static, blink: $blink, display: true}
  - measure_lcd: {blink: datasheet}
