name: Writing stops at 18h and does not wrap
tags: [smoke]
covers: [pointer-saturates]
allow: [past-end]
matrix:
  # A pointer that wrapped would put this in the reset register, and 2Ch would reset the chip.
  overflow: [0x2C, 0x0A]
steps:
  - show: canary
  - configure: {frame: 96 Hz, mux: 1:3}
  - write: {at: 0x17, data: [0x05, $overflow, $overflow, $overflow]}
  - verify: all
  - write: {at: 0x16, pattern: $overflow, length: 300}
  - verify: all
