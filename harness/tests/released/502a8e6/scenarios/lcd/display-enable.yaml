name: DE starts and stops the outputs
covers: [display-enable]
assumes: DE 0 takes the outputs to VSS, as a power-on reset does
steps:
  - show: ones
  - measure_lcd: off
  - configure: {display: true}
  - measure_lcd: {rms: datasheet}
  - configure: {display: false}
  - measure_lcd: off
