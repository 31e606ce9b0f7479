name: CLK runs on through a blink, and through other changes in its dark half
covers: [independence]
steps:
  - configure: {frame: 128 Hz, blink: 2 Hz, clock_out: true, display: true}
  - measure_clock: {steady: 300 ms}
  - show: canary
  - verify: all
  - for_each:
      change: [{boost: true}, {bias: 1/2}, {inversion: frame}, {clock_out: false}, {clock_out: true}]
      steps:
        - configure: $change
  - measure_clock: datasheet
  - measure_clock: {steady: 50 ms}
