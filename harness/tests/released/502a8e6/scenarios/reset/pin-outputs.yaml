name: Every output is at VSS after RST
covers: [reset-pin-outputs]
steps:
  - show: ones
  - configure: {display: true}
  - measure_lcd: {levels: datasheet}
  - reset: pin
  - measure_lcd: off
