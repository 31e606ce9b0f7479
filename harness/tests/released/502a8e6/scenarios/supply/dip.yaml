name: The chip is reset after a dip of VDD, in which VLCD goes first and comes last
covers: [supply-order]
assumes: the supply rises fast enough for the power-on reset
only: {pore: high}
steps:
  - show: ones
  - configure: {frame: 96 Hz, mux: static, display: true}
  - supply: {dip: 0 V}
  - verify: all
  - show: canary
  - power: cycle
  - verify: all
