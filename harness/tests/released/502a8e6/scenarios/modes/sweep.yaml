name: CLK follows frame frequency and multiplex mode
covers: [clock-frequency, control-readback]
matrix:
  mux: all
  bias: all
  frame: all
steps:
  - configure: {mux: $mux, bias: $bias, frame: $frame, clock_out: true, display: true}
  - verify: 0x01..0x03
  - measure_clock: {frequency: datasheet}
