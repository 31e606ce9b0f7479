name: Left alone, the chip keeps its state
covers: [idle-retention]
steps:
  - use: {file: running-canary.yaml, with: {pattern: canary}}
  - watch: {for: 300 ms, every: 100 ms}
