name: The blink rate does not depend on the frame frequency
covers: [lcd-blink]
steps:
  - show: ones
  - configure: {mux: 1:2, frame: 128 Hz, blink: 2 Hz, display: true}
  - measure_lcd: {blink: datasheet}
