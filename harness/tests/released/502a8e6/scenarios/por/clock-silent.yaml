name: CLK is silent after a power cycle
covers: [por-clock-silent]
assumes: the supply rises fast enough for the power-on reset
steps:
  - configure: {clock_out: true, display: true}
  - measure_clock: {}
  - power: cycle
  - measure_clock: stopped
