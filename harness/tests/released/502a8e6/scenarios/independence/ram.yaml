name: The display data is written, kept and read in any setting
covers: [independence]
steps:
  - covering:
      strength: 4
      frame: all
      mux: all
      bias: all
      blink: all
      inversion: all
      boost: [false, true]
      # The display never runs without a clock.
      power:
        - {oscillator: internal, clock_out: false, display: false}
        - {oscillator: internal, clock_out: true, display: false}
        - {oscillator: external, clock_out: false, display: false}
        - {oscillator: external, clock_out: true, display: false}
        - {oscillator: internal, clock_out: false, display: true}
        - {oscillator: internal, clock_out: true, display: true}
      pattern: [checkerboard, inverse-checkerboard]
      steps:
        - configure:
            {frame: $frame, mux: $mux, bias: $bias, blink: $blink, inversion: $inversion,
             boost: $boost}
        - configure: $power
        - verify: all
        - show: $pattern
        - verify: all
