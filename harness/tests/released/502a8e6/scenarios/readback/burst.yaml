name: Bursts and single accesses reach the same registers
covers: [ram-readback, auto-increment, spi-framing, i2c-acknowledge, interface-select]
steps:
  - write: {at: 0x04, pattern: canary}
  - for_each:
      at: 0x00..0x17
      steps:
        - verify: $at
  - for_each:
      at: 0x17..0x04
      steps:
        - write: {at: $at, pattern: inverse-address, length: 1}
  - read: {at: 0x04, pattern: inverse-address}
