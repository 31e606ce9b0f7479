name: Every output is at VSS after a software reset
covers: [reset-outputs]
assumes: a software reset takes the outputs to VSS, as a power-on reset does
steps:
  - show: ones
  - configure: {display: true}
  - measure_lcd: {levels: datasheet}
  - reset: software
  - measure_lcd: off
