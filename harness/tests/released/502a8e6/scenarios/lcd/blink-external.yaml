name: On an external clock of the nominal frequency, the display blinks at the nominal rate
covers: [lcd-blink-external]
steps:
  - show: ones
  - configure: {mux: static, oscillator: external, blink: 2 Hz}
  - drive_clock: 128 Hz
  - configure: {display: true}
  - measure_lcd: {blink: datasheet}
