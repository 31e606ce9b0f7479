name: Loading a PCF8577C runs on across devices, and rolls over
tags: [smoke]
covers: [cascade-increment]
matrix:
  mux: all
steps:
  - configure: {mux: $mux}
  # Which bytes are acknowledged shows which device each one reached.
  - for_each:
      subaddress: all
      register: [4, 5]
      steps:
        - load:
            subaddress: $subaddress
            register: $register
            data: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14]
