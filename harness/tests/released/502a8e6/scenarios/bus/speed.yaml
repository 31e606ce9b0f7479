name: The bus works at a slow clock and at the fastest legal one
covers: [bus-speed]
matrix:
  speed: [2 kHz, fastest]
steps:
  - bus_speed: $speed
  - write: {at: 0x04, pattern: canary}
  - verify: all
