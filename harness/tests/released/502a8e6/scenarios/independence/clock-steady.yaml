name: No value of any field costs CLK a pulse
covers: [independence]
steps:
  - configure: {clock_out: true}
  - covering:
      strength: 1
      frame: all
      mux: all
      bias: all
      blink: all
      inversion: all
      boost: [false, true]
      steps:
        - configure:
            {frame: $frame, mux: $mux, bias: $bias, blink: $blink, inversion: $inversion,
             boost: $boost, display: true}
        - measure_clock: {steady: 50 ms}
        - configure: {display: false}
