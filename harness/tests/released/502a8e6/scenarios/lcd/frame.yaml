name: The outputs repeat at the frame frequency in every multiplex mode
covers: [lcd-frame]
matrix:
  mux: all
  frame: all
steps:
  - show: checkerboard
  - configure: {mux: $mux, frame: $frame, display: true}
  - measure_lcd: {frame: datasheet}
