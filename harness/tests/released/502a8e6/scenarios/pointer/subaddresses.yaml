name: Only a PCF8577C that is fitted and selected acknowledges data
tags: [smoke]
covers: [subaddress-ack]
matrix:
  mux: all
steps:
  - configure: {mux: $mux}
  - for_each:
      subaddress: all
      steps:
        - load: {subaddress: $subaddress, register: 0, data: [0xA5]}
        - load: {subaddress: $subaddress, register: 7, data: [0x5A]}
