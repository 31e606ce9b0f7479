name: CLK follows a change of multiplex mode while it runs
covers: [clock-frequency]
steps:
  - configure: {clock_out: true, display: true}
  - measure_clock: {}
  - configure: {mux: 1:2}
  - wait: 50 ms                   # the frame under way may end at the old rate
  - measure_clock: {frequency: datasheet}
