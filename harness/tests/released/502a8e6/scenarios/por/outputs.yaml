name: Every LCD output is at VSS after a power cycle
covers: [por-blank]
assumes: the supply rises fast enough for the power-on reset
steps:
  - show: ones
  - configure: {display: true}
  - power: cycle
  - measure_lcd: off
