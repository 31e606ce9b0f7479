name: I_DD is within its limit at every VDD
covers: [supply-current]
only: {supply: true}
matrix:
  vdd: [lowest, 3 V, 3.6 V, 4.5 V, highest]
steps:
  - supply: {vdd: $vdd}
  - configure: {display: true}
  - measure_current: {idd: datasheet}
