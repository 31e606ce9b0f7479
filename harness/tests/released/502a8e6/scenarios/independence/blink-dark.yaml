name: What may restart a blink also works in its dark half
covers: [independence]
matrix:
  change: [{frame: 96 Hz}, {mux: 1:3}, {blink: off}, {display: false}]
steps:
  - show: canary
  - use: {file: into-the-dark.yaml, with: {clock_out: true}}
  - configure: $change
  - verify: all
  - wait: 13 ms                   # the frame under way may end at the old rate
  - configure: {display: true}
  - measure_clock: datasheet
  - measure_clock: {steady: 50 ms}
