name: No data byte for another device touches CLK
tags: [smoke]
covers: [independence]
steps:
  - configure: {frame: 128 Hz, clock_out: true, display: true}
  - for_each:
      spare_address: all
      steps:
        # A device that answers here fails the case before it is sent any data.
        - i2c: {address: $spare_address, write: [], ack: false}
        - for_each:
            byte: 0x00..0xFF
            steps:
              - i2c: {address: $spare_address, write: [$byte, 0x04, 0x33], ack: [no, no, no, no]}
  - measure_clock: datasheet
  - measure_clock: {steady: 50 ms}
