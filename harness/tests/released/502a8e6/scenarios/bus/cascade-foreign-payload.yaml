name: A PCF8577C takes no data byte for another device for its address
covers: [i2c-address]
only: {parts: PCF8577C}
steps:
  - for_each:
      spare_address: all
      steps:
        # A device that answers here fails the case before it is sent any data.
        - i2c: {address: $spare_address, write: [], ack: false}
        - for_each:
            byte: 0x00..0xFF
            steps:
              - i2c: {address: $spare_address, write: [$byte, 0x04, 0x33], ack: [no, no, no, no]}
