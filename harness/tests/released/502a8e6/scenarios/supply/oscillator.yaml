name: I_DD shows that OSC stops the oscillator
covers: [oscillator-disable]
assumes: the oscillator draws enough from VDD to show
only: {parts: [PCF8551, PCA8551, PCF8553]}
# In static drive with nothing lit, every element has 0 V across it while the clock stands still.
allow: [no-clock]
steps:
  - configure: {mux: static, display: true}
  - measure_current: {idd: datasheet}
  - configure: {oscillator: external}
  - measure_current: {idd: lower}
