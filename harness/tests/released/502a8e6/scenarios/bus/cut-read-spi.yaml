name: CE may end a read at any bit
tags: [smoke]
covers: [spi-chip-enable]
steps:
  - show: canary
  - for_each:
      bits: 1..7
      steps:
        - spi: {write: [0x85], read: 1, cut: $bits}
        - verify: all
