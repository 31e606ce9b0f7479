name: A PCF8577C drives its display at both ends of its supply range
covers: [supply-range]
only: {parts: PCF8577C}
matrix:
  vdd: [lowest, highest]
steps:
  - supply: {vdd: $vdd}
  - show: canary
  - configure: {mux: 1:2}
  - measure_lcd: {rms: datasheet, dc: datasheet, levels: datasheet, frame: datasheet}
