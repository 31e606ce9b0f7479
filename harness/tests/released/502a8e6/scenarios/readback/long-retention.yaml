name: Every bit keeps a one and a zero for seconds, with the display on and off
covers: [power-down-retention, idle-retention]
matrix:
  display: [false, true]
steps:
  - show: checkerboard
  - configure: {frame: 32 Hz, display: $display}
  - wait: 3 s
  - verify: all
  - show: inverse-checkerboard
  - configure:
      {frame: 128 Hz, clock_out: true, boost: true, mux: static, bias: 1/2, blink: 2 Hz,
       inversion: frame}
  - wait: 3 s
  - verify: all
