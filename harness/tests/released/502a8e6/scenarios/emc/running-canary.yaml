shared: true
name: A display that runs in a mode which no reset gives, with CLK out
steps:
  - show: $pattern
  - configure: {frame: 96 Hz, mux: 1:3, clock_out: true, display: true}
