name: A software reset works in the dark half of a blink
covers: [independence, software-reset]
steps:
  - show: ones
  - use: {file: into-the-dark.yaml, with: {clock_out: false}}
  - reset: software
  - verify: all
