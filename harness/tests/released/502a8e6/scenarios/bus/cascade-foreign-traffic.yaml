name: A PCF8577C does not store traffic for other addresses
covers: [i2c-address]
only: {parts: PCF8577C}
steps:
  - show: ones
  # A device that answers here fails the case before it is sent any data.
  - for_each:
      foreign_address: all
      steps:
        - i2c: {address: $foreign_address, write: [], ack: false}
  # Each control byte and its data would clear a bank of one device.
  - for_each:
      foreign_address: all
      control: [0x00, 0x10, 0x20, 0x30]
      steps:
        - i2c: {address: $foreign_address, write: [$control, 0, 0, 0, 0], ack: false}
  - measure_lcd: {rms: datasheet}
