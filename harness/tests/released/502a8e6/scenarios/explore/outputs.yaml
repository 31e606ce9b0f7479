name: In a random run of operations, CLK and the outputs follow the registers
covers: [any-sequence]
steps:
  - explore: {steps: 250, measure: 12 %}
