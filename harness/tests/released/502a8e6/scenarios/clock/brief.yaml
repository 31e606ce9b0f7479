name: In brief, CLK follows the fields that set it while the display runs, and no other
tags: [smoke]
covers: [clock-frequency]
steps:
  - configure: {clock_out: true, display: true}
  - for_each:
      change: [{frame: 128 Hz}, {mux: 1:3}, {bias: 1/2}, {boost: true}, {mux: 1:2}, {frame: 96 Hz}, {mux: 1:4}, {frame: 32 Hz}]
      steps:
        - configure: $change
        - measure_clock: {frequency: datasheet}
  - configure: {frame: 128 Hz}
  - measure_clock: {steady: 100 ms}
