name: I_DD(LCD) is within its limit at every VLCD
covers: [lcd-current]
assumes: no display is fitted
only: {parts: [PCF8551, PCA8551, PCF8553], supply: true}
matrix:
  vlcd: [1.8 V, 2.5 V, 3.3 V, 4.5 V, 5.5 V]
steps:
  - supply: {vdd: $vlcd, vlcd: $vlcd}
  - configure: {display: true}
  - measure_current: {ilcd: datasheet}
