name: In the default setting CLK is within the data sheet's limits
covers: [clock-limits]
steps:
  - configure: {clock_out: true, display: true}
  - measure_clock: {frequency: datasheet}
