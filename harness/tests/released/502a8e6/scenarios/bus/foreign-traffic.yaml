name: Traffic for other addresses is neither answered nor stored
covers: [i2c-address]
steps:
  - show: canary
  # A device that answers here fails the case before it is sent any data.
  - for_each:
      foreign_address: all
      steps:
        - i2c: {address: $foreign_address, write: [], ack: false}
  - for_each:
      foreign_address: all
      steps:
        - i2c: {address: $foreign_address, write: [0x04, 0x00], ack: [false, false, false]}
        - i2c: {address: $foreign_address, read: 1, expect: [0xFF], ack: false}
  - verify: all
