name: The chip takes an external clock, and goes back to its own
matrix:
  clock: [512 Hz, 4096 Hz]
steps:
  - show: canary
  - configure: {oscillator: external}
  - drive_clock: $clock
  - configure: {display: true}
  - wait: 100 ms
  - verify: all
  - configure: {display: false}
  - drive_clock: off
  - configure: {oscillator: internal, clock_out: true, display: true}
  - measure_clock: {frequency: datasheet}
