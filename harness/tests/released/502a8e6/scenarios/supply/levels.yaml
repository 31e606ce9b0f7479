name: The outputs have their levels and their frame frequency at each corner of VDD and VLCD
covers: [supply-range]
only: {parts: [PCF8551, PCA8551, PCF8553]}
matrix:
  vdd: [lowest, highest]
  vlcd: [lowest, highest]
steps:
  - supply: {vdd: $vdd, vlcd: $vlcd}
  - show: canary
  - configure: {display: true}
  - measure_lcd: {rms: datasheet, dc: datasheet, levels: datasheet, frame: datasheet}
