name: For three seconds CLK neither drifts, nor drops a pulse, nor has a runt
covers: [clock-steady]
assumes: a good oscillator drifts by under 2 % in seconds
steps:
  - configure: {clock_out: true, display: true}
  - measure_clock: {steady: 3 s}
  - measure_clock: datasheet
