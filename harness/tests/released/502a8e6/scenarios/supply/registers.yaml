name: The registers keep and take their values at each corner of VDD and VLCD
covers: [supply-range]
only: {parts: [PCF8551, PCA8551, PCF8553]}
matrix:
  vdd: [lowest, highest]
  vlcd: [lowest, highest]
steps:
  - show: canary
  - supply: {vdd: $vdd, vlcd: $vlcd}
  - verify: all
  - for_each:
      pattern: [ones, zeros, canary]
      steps:
        - show: $pattern
        - verify: all
  - reset: software
  - verify: all
