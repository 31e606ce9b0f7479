name: CLK follows FF and MUX, whatever the other fields and the display data are
covers: [independence, clock-frequency, clock-duty]
steps:
  - configure: {clock_out: true}
  - covering:
      strength: 3
      frame: all
      mux: all
      bias: all
      blink: all
      inversion: all
      boost: [false, true]
      pattern: [zeros, ones]
      steps:
        - show: $pattern
        - configure:
            {frame: $frame, mux: $mux, bias: $bias, blink: $blink, inversion: $inversion,
             boost: $boost, display: true}
        - measure_clock: datasheet
        - configure: {display: false}
