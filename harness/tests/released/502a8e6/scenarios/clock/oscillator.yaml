name: OSC stops the internal oscillator
covers: [oscillator-disable]
assumes: CLK is silent with both OSC and COE set
# The oscillator runs only with the display on. In static drive with nothing lit, every element has
# 0 V across it, so the glass sees no DC however long the clock stands still.
allow: [no-clock]
steps:
  - configure: {mux: static, frame: 128 Hz, clock_out: true, display: true}
  - measure_clock: {}
  - configure: {oscillator: external}
  - measure_clock: {stopped: 25 ms}
  - configure: {oscillator: internal}
  - measure_clock: {}
