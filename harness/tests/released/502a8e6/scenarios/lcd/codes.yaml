name: Every element follows its own bit, in every multiplex mode
description: Each element is lit in its own choice of eight pictures, so one that follows any other bit shows.
covers: [lcd-mapping, lcd-rms, lcd-waveforms, lcd-tied-backplanes]
only: {scan: true}
matrix:
  mux: [1:4, 1:3, 1:2, static]
steps:
  - configure: {frame: 128 Hz}
  - configure: {mux: $mux, display: true}
  - for_each:
      code: 0..7
      steps:
        - show: {code: $code}
        - measure_lcd: {rms: datasheet, levels: datasheet, backplanes: datasheet}
