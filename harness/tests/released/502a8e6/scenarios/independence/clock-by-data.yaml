name: No value in a display register touches CLK
covers: [independence]
steps:
  - configure: {frame: 128 Hz, clock_out: true, display: true}
  - for_each:
      byte: 0x00..0xFF
      steps:
        - show: $byte
  - verify: all
  - measure_clock: datasheet
  - measure_clock: {steady: 50 ms}
