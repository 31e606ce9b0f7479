name: The frame frequency stays as it is while the mode changes
covers: [lcd-frame]
steps:
  - show: checkerboard
  - for_each:
      bias: all
      mux: all
      steps:
        - configure: {mux: $mux, bias: $bias, display: true}
        - measure_lcd: {frame: datasheet}
