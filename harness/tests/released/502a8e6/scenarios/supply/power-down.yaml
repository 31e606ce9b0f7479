name: I_DD shows that the oscillator runs only with DE set
covers: [power-down-oscillator]
assumes: the oscillator draws enough from VDD to show
only: {parts: [PCF8551, PCA8551, PCF8553]}
steps:
  - configure: {display: true}
  - measure_current: {idd: datasheet}
  - configure: {display: false}
  - measure_current: {idd: lower}
