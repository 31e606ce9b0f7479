name: At 5 V every level of every output is right to 100 mV
covers: [lcd-level-accuracy]
only: {parts: [PCF8551, PCA8551, PCF8553], supply: true}
matrix:
  bias: all
steps:
  - supply: {vlcd: 5 V}
  - for_each:
      pattern: [ones, zeros]
      steps:
        - show: $pattern
        - configure: {bias: $bias, display: true}
        - measure_lcd: {accuracy: datasheet}
