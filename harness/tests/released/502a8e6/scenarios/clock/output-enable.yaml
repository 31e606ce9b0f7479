name: COE connects and disconnects CLK
covers: [clock-output-enable]
steps:
  - configure: {display: true}
  - measure_clock: stopped
  - configure: {clock_out: true}
  - measure_clock: {}
  - configure: {clock_out: false}
  - measure_clock: stopped
