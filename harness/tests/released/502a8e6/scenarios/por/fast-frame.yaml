name: A power cycle clears the top bit of the frame frequency
covers: [por-defaults]
assumes: the supply rises fast enough for the power-on reset
only: {parts: PCA8551}
steps:
  - configure: {frame: 224 Hz}
  - power: cycle
  - verify: all
