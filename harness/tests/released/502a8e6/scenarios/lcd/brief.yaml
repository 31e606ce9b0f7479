name: In brief, each multiplex mode and bias gives its levels, and every element goes on and off
tags: [smoke]
covers: [lcd-rms, lcd-levels]
steps:
  - configure: {frame: 128 Hz}   # the fastest frames take the least time to measure
  - for_each:
      mode: [{mux: 1:4, bias: 1/2}, {mux: 1:3, bias: 1/3}, {mux: 1:2, bias: 1/3}, {mux: static}]
      picture: [checkerboard, inverse-checkerboard]
      steps:
        - show: $picture
        - configure: $mode
        - configure: {display: true}
        - measure_lcd: datasheet
