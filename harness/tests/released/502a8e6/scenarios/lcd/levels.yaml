name: Each multiplex mode and bias gives its levels and its RMS voltages, and no DC
covers: [lcd-rms, lcd-levels, lcd-level-accuracy, lcd-dc, lcd-waveforms, cascade-sync]
matrix:
  mux: all
  bias: all
steps:
  - show: ones
  - configure: {mux: $mux, bias: $bias, display: true}
  - measure_lcd: datasheet
  - show: zeros
  - measure_lcd: datasheet
