name: Data and settings are taken, and kept, in each phase of a blink
covers: [independence]
steps:
  - configure: {frame: 128 Hz, blink: 2 Hz, display: true}
  # The turns outlast the slowest legal blink. FF, MUX and BL stay, as they may restart it.
  - repeat:
      times: 5
      steps:
        - for_each:
            pattern: [checkerboard, inverse-checkerboard]
            setting:
              - {boost: true, bias: 1/2, inversion: frame, clock_out: true}
              - {boost: false, bias: 1/3, inversion: line, clock_out: false}
            steps:
              - show: $pattern
              - configure: $setting
              - verify: all
              - for_each:
                  at: 0x04..0x17
                  steps:
                    - write: {at: $at, pattern: $pattern, length: 1}
                    - verify: all
        - wait: 60 ms
