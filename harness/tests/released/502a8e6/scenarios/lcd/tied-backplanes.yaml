name: Backplanes that a mode does not need repeat those that it does
covers: [lcd-tied-backplanes]
only: {parts: [PCF8551, PCA8551, PCF8553]}
matrix:
  mux: all
steps:
  - configure: {mux: $mux, frame: 128 Hz, display: true}
  - measure_lcd: {backplanes: datasheet}
  # With one row lit at a time, each tapped backplane shows which row it carries.
  - for_each:
      row: [0x04, 0x09, 0x0E, 0x13]
      steps:
        - show: zeros
        - write: {at: $row, pattern: ones, length: 5}
        - measure_lcd: {rms: datasheet}
