name: Frame inversion doubles the period in static drive too
tags: [smoke]
covers: [lcd-inversion, lcd-dc]
steps:
  - show: ones
  - configure: {mux: static, frame: 128 Hz, inversion: frame, display: true}
  - measure_lcd: {frame: datasheet, rms: datasheet, dc: datasheet}
