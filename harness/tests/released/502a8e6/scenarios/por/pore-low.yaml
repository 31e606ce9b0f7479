name: With PORE low, a software reset after power-on brings the defaults
covers: [pore-low]
only: {pore: low}
steps:
  - show: ones
  - power: cycle
  - read: {at: 0x00, length: 24}  # undefined, so only recorded
  - reset: software
  - verify: all
