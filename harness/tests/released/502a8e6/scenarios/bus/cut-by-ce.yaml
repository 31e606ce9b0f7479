name: A byte that CE cuts short is not stored
tags: [smoke]
covers: [spi-chip-enable]
assumes: a byte that is cut short is dropped
steps:
  - show: canary
  - for_each:
      bits: 1..7
      byte: [0x00, 0xFF]
      steps:
        - spi: {write: [0x05, $byte, $byte], cut: $bits}
        - verify: all
        - spi: {write: [0x10], cut: $bits}
        - verify: all
