name: Both display control registers hold every combination of their fields
tags: [smoke]
covers: [control-readback]
steps:
  - show: canary
  - for_each:
      boost: [true, false]
      mux: all
      bias: all
      display: [true, false]
      steps:
        - configure: {boost: $boost, mux: $mux, bias: $bias, display: $display}
        - verify: all
  - for_each:
      blink: all
      inversion: all
      steps:
        - configure: {blink: $blink, inversion: $inversion}
        - verify: all
  - configure: {blink: off, inversion: line}
  - verify: all
