name: RST brings every register to its default
tags: [smoke]
covers: [reset-pin]
matrix:
  frame: all
steps:
  - write: {at: 0x04, pattern: ones}
  - configure: {frame: $frame, clock_out: true, boost: true, mux: static, bias: 1/2, display: true}
  - configure: {blink: 2 Hz, inversion: frame}
  - reset: pin
  - read: {at: 0x01, expect: [0x04, 0x00, 0x00]}
  - read: {at: 0x04, pattern: zeros}
  - configure: {oscillator: external}
  - reset: pin
  - verify: all
