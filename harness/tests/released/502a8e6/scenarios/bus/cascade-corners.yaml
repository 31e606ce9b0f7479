name: A PCF8577C takes transfers with each interval of the bus as short as the data sheet allows
tags: [smoke]
covers: [bus-speed, back-to-back, bus-pulses, i2c-start-stop-times, i2c-data-times]
matrix:
  corner: all
steps:
  - bus_timing: $corner
  - load: {register: 0, data: [0xA5, 0x5A]}
  - load: {register: 1, data: [0x81, 0x7E]}
  - i2c: [{write: [0x00]}, {write: [0x00]}]
