name: The chip keeps its state on an external clock, in any setting
tags: [smoke]
covers: [independence]
steps:
  - configure: {oscillator: external}
  - drive_clock: 1024 Hz
  - covering:
      strength: 3
      frame: all
      mux: all
      bias: all
      blink: all
      inversion: all
      boost: [false, true]
      pattern: [checkerboard, inverse-checkerboard]
      steps:
        - configure:
            {frame: $frame, mux: $mux, bias: $bias, blink: $blink, inversion: $inversion,
             boost: $boost, display: true}
        - verify: all
        - show: $pattern
  - verify: all
