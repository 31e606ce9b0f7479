name: Transfers may follow each other at once
covers: [back-to-back]
steps:
  - bus_speed: fastest
  # Steps like these share one USB round trip, so nothing but the bus-free time parts them.
  - for_each:
      at: 0x04..0x17
      steps:
        - write: {at: $at, pattern: canary, length: 1}
  - for_each:
      at: 0x04..0x17
      steps:
        - verify: $at
