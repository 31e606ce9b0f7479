name: Whatever power-on leaves, a software reset brings the defaults
covers: [software-reset, straps]
steps:
  - show: ones
  - power: cycle
  - reset: software
  - verify: all
