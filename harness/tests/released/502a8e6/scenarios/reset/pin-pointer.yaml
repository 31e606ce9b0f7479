name: RST clears the address pointer
covers: [reset-pin]
assumes: a read may follow a reset at once, with no pointer set
steps:
  - write: {at: 0x10, data: []}
  - reset: pin
  - read: {expect: [0x00, 0x04, 0x00, 0x00]}
