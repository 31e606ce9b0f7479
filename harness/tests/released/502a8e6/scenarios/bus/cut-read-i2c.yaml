name: A read may end at any bit, and with no not-acknowledge
tags: [smoke]
covers: [i2c-read-end, i2c-stop]
only: {parts: [PCF8551, PCA8551, PCF8553]}
steps:
  - show: ones
  - write: {at: 0x04, data: [0xA5]}
  # After eight bits, STOP or START takes the place of the acknowledge bit.
  - for_each:
      bits: 1..8
      steps:
        - i2c: {write: [0x04], expect: [0xA5], cut: $bits}
        - verify: all
        - i2c:
            - {write: [0x04], expect: [0xA5], cut: $bits}
            - {write: [0x04], expect: [0xA5]}
