name: 2Ch in the reset register brings every register to its default
tags: [smoke]
covers: [software-reset]
matrix:
  frame: all
steps:
  - write: {at: 0x04, pattern: ones}
  - configure: {frame: $frame, clock_out: true, boost: true, mux: static, bias: 1/2, display: true}
  - configure: {blink: 2 Hz, inversion: frame}
  - verify: all
  - reset: software
  - read: {at: 0x01, expect: [0x04, 0x00, 0x00]}
  - read: {at: 0x04, pattern: zeros}
  - configure: {oscillator: external}
  - reset: software
  - verify: all
