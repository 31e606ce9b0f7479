name: CLK is within its limits at each corner of VDD and VLCD
covers: [supply-range]
only: {parts: [PCF8551, PCA8551, PCF8553]}
matrix:
  vdd: [lowest, highest]
  vlcd: [lowest, highest]
steps:
  - supply: {vdd: $vdd, vlcd: $vlcd}
  - configure: {clock_out: true, display: true}
  - measure_clock: datasheet
