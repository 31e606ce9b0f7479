name: A byte that STOP cuts short is not stored
covers: [i2c-stop]
assumes: a byte that is cut short is dropped
steps:
  - show: canary
  # STOP takes a clock pulse of its own, so a cut after seven bits would make a whole byte.
  - for_each:
      bits: 1..6
      byte: [0x00, 0xFF]
      steps:
        - i2c: {write: [0x05, $byte, $byte], cut: $bits}
        - verify: all
        - i2c: {write: [0x10], cut: $bits}
        - verify: all
