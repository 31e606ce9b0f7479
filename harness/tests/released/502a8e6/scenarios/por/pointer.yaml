name: A power cycle clears the address pointer
tags: [smoke]
covers: [por-pointer]
assumes: a read may follow a reset at once, with no pointer set, and the supply rises fast
steps:
  - write: {at: 0x10, data: []}
  - power: cycle
  # Only Device_ctrl is not zero, so its place in the read shows where the pointer was.
  - read: {expect: [0x00, 0x04, 0x00, 0x00]}
