name: Reading does not disturb the data
covers: [ram-readback]
matrix:
  pattern: [ones, zeros]
steps:
  - write: {at: 0x04, pattern: $pattern}
  - repeat:
      times: 3
      steps:
        - verify: all
