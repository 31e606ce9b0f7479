name: A dip of its supply clears a PCF8577C
covers: [supply-ramp]
only: {parts: PCF8577C}
steps:
  - show: ones
  - supply: {dip: 0 V}
  - measure_lcd: datasheet
