name: The bus works with each of its intervals as short as the data sheet allows
tags: [smoke]
covers: [bus-speed, back-to-back, bus-pulses, i2c-start-stop-times, i2c-data-times, spi-enable-times, spi-data-times, spi-framing]
matrix:
  corner: all
steps:
  - bus_timing: $corner
  - write: {at: 0x04, data: [0xA5, 0x5A]}
  - write: {at: 0x09, data: [0x81, 0x7E]}
  - write: {at: 0x0E, data: [0x33]}
  - verify: 0x04..0x0E
