name: The oscillator starts, and the time that it takes is recorded
tags: [smoke]
steps:
  # The first edge comes up to a period after the start, so the fastest clock says the most.
  - configure: {frame: 128 Hz, clock_out: true}
  - measure_clock: start-up
