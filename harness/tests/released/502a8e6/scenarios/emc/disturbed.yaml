name: The chip keeps its state under the rig's disturbance
tags: [smoke]
covers: [emc-detection]
assumes: the chip is immune to the disturbance, where the data sheet offers only to show an upset
matrix:
  # Each bit is watched once as a one and once as a zero.
  pattern: [checkerboard, inverse-checkerboard]
steps:
  - use: {file: running-canary.yaml, with: {pattern: $pattern}}
  - watch: {for: 200 ms, hook: disturb}
