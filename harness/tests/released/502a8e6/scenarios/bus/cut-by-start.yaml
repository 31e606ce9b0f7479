name: A START within a byte begins a new transfer
tags: [smoke]
covers: [i2c-stop]
assumes: a byte that is cut short is dropped
only: {parts: [PCF8551, PCA8551, PCF8553]}
steps:
  - show: canary
  # START takes a clock pulse of its own, so a cut after seven bits would make a whole byte.
  # The bits are ones, since the first bridge firmware cannot START after a zero.
  - for_each:
      bits: 1..6
      steps:
        - i2c:
            - {write: [0x05, 0xFF], cut: $bits}
            - {write: [0x0A, $bits]}
        - verify: all
