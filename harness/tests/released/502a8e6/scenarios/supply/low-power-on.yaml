name: Power-on to the lowest VDD resets the chip
covers: [supply-ramp]
assumes: the supply rises fast enough for the power-on reset
only: {pore: high}
steps:
  - supply: {vdd: lowest}
  - show: ones
  - power: cycle
  - verify: all
