name: No value in a burst is taken for a command, or moves the pointer
covers: [ram-readback, auto-increment]
steps:
  - configure: {frame: 96 Hz}
  - for_each:
      byte: 0x00..0xFF
      steps:
        - show: $byte
        - verify: all
