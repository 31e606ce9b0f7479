name: Whatever power-on leaves, RST brings the defaults
covers: [reset-pin-at-power-on]
steps:
  - show: ones
  - power: cycle
  - reset: pin
  - verify: all
