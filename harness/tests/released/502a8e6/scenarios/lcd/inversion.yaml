name: Frame inversion doubles the period, and keeps the RMS voltages and the balance
covers: [lcd-inversion, lcd-dc]
only: {parts: [PCF8551, PCA8551, PCF8553]}
matrix:
  inversion: all
steps:
  - show: checkerboard
  - configure: {inversion: $inversion, display: true}
  - measure_lcd: {frame: datasheet, rms: datasheet, dc: datasheet}
  - show: inverse-checkerboard
  - measure_lcd: {rms: datasheet, dc: datasheet}
