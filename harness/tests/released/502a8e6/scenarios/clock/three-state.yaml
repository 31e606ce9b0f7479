name: With COE clear the chip lets go of CLK
covers: [clock-output-enable]
steps:
  - configure: {display: true}
  - measure_clock: floating
