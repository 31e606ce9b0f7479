name: A software reset works in any setting
covers: [independence, software-reset]
steps:
  - covering:
      strength: 3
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
      steps:
        - show: ones
        - configure:
            {frame: $frame, mux: $mux, bias: $bias, blink: $blink, inversion: $inversion,
             boost: $boost}
        - configure: $power
        - reset: software
        - verify: all
