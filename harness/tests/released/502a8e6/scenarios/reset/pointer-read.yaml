name: A read after a software reset starts at 00h
covers: [reset-pointer]
assumes: a read may follow a reset at once, with no pointer set
steps:
  - write: {at: 0x10, data: []}
  - reset: software
  - read: {expect: [0x00, 0x04, 0x00, 0x00]}
