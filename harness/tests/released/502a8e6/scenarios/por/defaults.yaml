name: A power cycle brings every register to its default
tags: [smoke]
covers: [por-defaults]
assumes: the supply rises fast enough for the power-on reset
steps:
  # Every defined bit differs from its default, but DE, which must be off before the power is.
  - write: {at: 0x04, pattern: ones}
  - configure:
      {frame: 96 Hz, oscillator: external, clock_out: true, boost: true, mux: static, bias: 1/2,
       blink: 2 Hz, inversion: frame}
  - verify: all
  - power: cycle
  - read: {at: 0x01, expect: [0x04, 0x00, 0x00]}
  - read: {at: 0x04, pattern: zeros}
