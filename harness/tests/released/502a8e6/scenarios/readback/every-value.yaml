name: Each display register takes each of the 256 values, and nothing else moves
covers: [ram-readback]
steps:
  - show: checkerboard
  - configure:
      {frame: 32 Hz, oscillator: external, clock_out: false, boost: false, mux: 1:4, bias: 1/3,
       blink: off, inversion: line, display: false}
  - every_value: 0x04..0x17
  # Again with every other bit the other way.
  - show: inverse-checkerboard
  - configure:
      {frame: 128 Hz, oscillator: internal, clock_out: true, boost: true, mux: static, bias: 1/2,
       blink: 2 Hz, inversion: frame, display: true}
  - every_value: 0x04..0x17
