name: DE starts and stops CLK
tags: [smoke]
covers: [power-down-clock, power-down-oscillator]
steps:
  - configure: {clock_out: true}
  - measure_clock: stopped
  - configure: {display: true}
  - measure_clock: {}
  - configure: {display: false}
  - measure_clock: stopped
