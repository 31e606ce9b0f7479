name: Reading stops at 18h and does not wrap
tags: [smoke]
covers: [pointer-saturates]
steps:
  - show: canary
  # What comes after 17h is undefined, but it must not be the registers again.
  - read: {at: 0x16, pattern: canary, length: 40, no_wrap: true}
  - verify: all
