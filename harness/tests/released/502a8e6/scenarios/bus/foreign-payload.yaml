name: No data byte for another device is taken for an address, a pointer or a command
covers: [i2c-address]
only: {parts: [PCF8551, PCA8551, PCF8553]}
steps:
  - show: checkerboard
  - configure:
      {frame: 32 Hz, oscillator: external, clock_out: false, boost: false, mux: 1:4, bias: 1/3,
       blink: off, inversion: line, display: false}
  - &traffic
    for_each:
      spare_address: all
      steps:
        # A device that answers here fails the case before it is sent any data.
        - i2c: {address: $spare_address, write: [], ack: false}
        - for_each:
            byte: 0x00..0xFF
            steps:
              - i2c: {address: $spare_address, write: [$byte, 0x04, 0x33], ack: [no, no, no, no]}
  - verify: all
  # Again with every bit the other way.
  - show: inverse-checkerboard
  - configure:
      {frame: 128 Hz, oscillator: internal, clock_out: true, boost: true, mux: static, bias: 1/2,
       blink: 2 Hz, inversion: frame, display: true}
  - *traffic
  - verify: all
