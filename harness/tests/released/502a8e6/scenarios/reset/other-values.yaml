name: None of the other 255 values in the reset register does anything
tags: [smoke]
covers: [reset-code-only]
assumes: the 254 codes that the data sheet does not define do nothing
only: {permit: undocumented-codes}
allow: [reset-value]
steps:
  - show: canary
  - configure: {frame: 96 Hz, mux: 1:2, blink: 1 Hz}
  - for_each:
      value: [0x00..0x2B, 0x2D..0xFF]
      steps:
        - write: {at: 0x00, data: [$value]}
        - verify: 0x00..0x04
  - verify: all
