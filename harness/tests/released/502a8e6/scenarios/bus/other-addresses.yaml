name: The chip answers at its own address and at no other
tags: [smoke]
covers: [i2c-address, address-select]
steps:
  - i2c: {write: []}
  - for_each:
      foreign_address: all
      steps:
        - i2c: {address: $foreign_address, write: [], ack: false}
