name: The chip answers by the second access after power-on
covers: [first-access]
only: {bus: i2c}
steps:
  - repeat:
      times: 3
      steps:
        # This addresses the chip twice, and notes it if only the second is acknowledged.
        - power: cycle
        - reset: software
        - write: {at: 0x04, data: [0xA5]}
        - verify: 0x04
