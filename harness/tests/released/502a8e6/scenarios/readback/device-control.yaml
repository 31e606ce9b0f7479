name: Device_ctrl holds every combination of its fields
tags: [smoke]
covers: [control-readback]
steps:
  - show: canary
  - for_each:
      frame: all
      oscillator: [external, internal]
      clock_out: [true, false]
      steps:
        - configure: {frame: $frame, oscillator: $oscillator, clock_out: $clock_out}
        - verify: all
  - configure: {frame: 32 Hz}     # back down, so that each bit of FF has also fallen
  - verify: all
