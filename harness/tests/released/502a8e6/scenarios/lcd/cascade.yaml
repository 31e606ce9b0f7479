name: Data for other PCF8577Cs passes the tapped one by, and rolls over into it
covers: [cascade-increment]
matrix:
  mux: all
steps:
  - configure: {mux: $mux}
  - for_each:
      subaddress: all
      steps:
        - show: zeros
        - load: {subaddress: $subaddress, register: 6, data: [0x00, 0xFF, 0xFF, 0xFF, 0xFF]}
        - measure_lcd: {rms: datasheet}
