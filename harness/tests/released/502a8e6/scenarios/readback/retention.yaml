name: The registers keep their values in power-down
covers: [power-down-retention]
matrix:
  pattern: [checkerboard, inverse-checkerboard]
steps:
  - write: {at: 0x04, pattern: $pattern}
  - configure: {frame: 96 Hz, boost: true, mux: 1:2, bias: 1/2, blink: 1 Hz, display: true}
  - wait: 50 ms
  - configure: {display: false}
  - wait: 50 ms                   # readback/long-retention waits for longer
  - verify: all
  - configure: {display: true}
  - verify: all
  - write: {at: 0x04, pattern: canary}    # and the data can be changed while the display runs
  - verify: all
