name: Whatever the disturbance does, the bus is enough to recover from it
assumes: a software reset cures any upset
steps:
  - use: {file: running-canary.yaml, with: {pattern: canary}}
  - watch:
      for: 200 ms
      hook: disturb
      tolerate: [no-response, reset, corruption, clock-stopped]
      recover_by: software-reset
  - verify: all
