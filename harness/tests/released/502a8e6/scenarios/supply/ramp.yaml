name: A software reset mends whatever a slow ramp of VDD leaves
covers: [supply-ramp]
only: {parts: [PCF8551, PCA8551, PCF8553]}
steps:
  - show: ones
  - supply: {ramp: 500 ms}
  - reset: software
  - verify: all
