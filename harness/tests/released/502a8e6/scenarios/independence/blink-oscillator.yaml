name: The clock source can be changed in the dark half of a blink
covers: [independence]
steps:
  - show: canary
  - drive_clock: 1024 Hz
  - use: {file: into-the-dark.yaml, with: {clock_out: false}}
  - configure: {oscillator: external}
  - verify: all
  - configure: {oscillator: internal}
  - drive_clock: off
  - configure: {clock_out: true}
  - verify: all
  - measure_clock: datasheet
  - measure_clock: {steady: 50 ms}
