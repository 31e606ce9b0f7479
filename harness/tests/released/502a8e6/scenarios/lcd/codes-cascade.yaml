name: Every element of a PCF8577C follows its own bit, in each mode and bank
covers: [lcd-mapping, lcd-rms, banks, duplex]
only: {parts: PCF8577C, scan: true}
cases:
  - {mux: 1:2, bank: a}
  - {mux: static, bank: a}
  - {mux: static, bank: b}
steps:
  - configure: {mux: $mux, bank: $bank}
  - for_each:
      code: 0..7
      steps:
        - show: {code: $code}
        - measure_lcd: datasheet
