name: Patterns that differ from one register to the next read back
covers: [ram-readback]
matrix:
  pattern: [address, inverse-address, checkerboard, inverse-checkerboard, canary]
steps:
  - write: {at: 0x04, pattern: $pattern}
  - verify: all
