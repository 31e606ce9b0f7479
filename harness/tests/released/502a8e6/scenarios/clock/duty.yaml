name: CLK is high for half of each period
covers: [clock-duty]
matrix:
  mux: all
steps:
  - configure: {mux: $mux, clock_out: true, display: true}
  - measure_clock: {duty: datasheet}
