name: A software reset leaves the address pointer at 00h
tags: [smoke]
covers: [reset-pointer]
steps:
  # After 2Ch the next byte goes to 00h again, and the one after it to Device_ctrl.
  - write: {at: 0x00, data: [0x2C, 0x00, 0x08]}
  - read: {at: 0x01, expect: [0x08, 0x00, 0x00]}
