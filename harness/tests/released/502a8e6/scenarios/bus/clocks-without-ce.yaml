name: Clocks with CE high do nothing
tags: [smoke]
covers: [spi-chip-enable]
only: {bus: spi}
steps:
  - show: ones
  - configure: {frame: 96 Hz}
  # A chip that listened would take these for the pointer 00h and eight zeros.
  - repeat:
      times: 8
      steps:
        - reset: bus
  - verify: all
