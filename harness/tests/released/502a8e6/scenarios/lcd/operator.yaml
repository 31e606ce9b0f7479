name: A person sees every element follow its own bit
description: For a rig that has a glass on the chip and cannot scan.
tags: [operator]
steps:
  - for_each:
      glass_mux: all
      steps:
        - configure: {mux: $glass_mux, display: true}
  - for_each:
      picture: [ones, zeros, {code: 0}, {code: 1}, {code: 2}, {code: 3}, {code: 4}, {code: 5}, {code: 6}, {code: 7}]
      steps:
        - show: $picture
        - measure_lcd: by-eye
