name: In a long random run of operations, the registers hold what was written
covers: [any-sequence]
steps:
  - explore: {steps: 2250, measure: 0.1 %}
