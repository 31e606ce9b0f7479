name: CLK follows every change of FF and MUX while it runs, and no change of another field
covers: [independence, clock-frequency]
steps:
  - configure: {frame: 128 Hz, clock_out: true, display: true}
  # In this order, each value follows each other one once.
  - for_each:
      mux: [1:3, 1:4, 1:2, 1:4, static, 1:3, 1:2, 1:3, static, 1:2, static, 1:4]
      steps:
        - configure: {mux: $mux}
        - wait: 13 ms             # the frame under way may end at the old rate
        - measure_clock: datasheet
  - for_each:
      frame: [96 Hz, 128 Hz, 64 Hz, 128 Hz, 32 Hz, 96 Hz, 64 Hz, 96 Hz, 32 Hz, 64 Hz, 32 Hz, 128 Hz]
      steps:
        - configure: {frame: $frame}
        - wait: 48 ms
        - measure_clock: datasheet
  - for_each:
      change:
        [{boost: true}, {bias: 1/2}, {inversion: frame}, {blink: 0.5 Hz}, {blink: 1 Hz},
         {blink: 2 Hz}, {boost: false}, {bias: 1/3}, {inversion: line}, {blink: off}]
      steps:
        - configure: $change
        - measure_clock: datasheet
  - measure_clock: {steady: 50 ms}
