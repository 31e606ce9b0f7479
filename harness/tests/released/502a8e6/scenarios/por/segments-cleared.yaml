name: A power cycle clears a PCF8577C's segment and control registers
covers: [por-blank]
only: {parts: PCF8577C}
steps:
  - show: ones
  - configure: {mux: 1:2}
  - power: cycle
  - measure_lcd: datasheet        # direct drive, bank A, dark
  - configure: {bank: b}
  - measure_lcd: datasheet
