name: A PCF8577C shows the right register and bit in each mode and bank
covers: [lcd-mapping, banks, duplex]
matrix:
  mux: all
  bank: all
steps:
  - configure: {mux: $mux, bank: $bank}
  - for_each:
      register: 0..7
      steps:
        - show: zeros
        - load: {register: $register, data: [0xFF]}
        - measure_lcd: {rms: datasheet}
  - for_each:
      bit: [0x01, 0x02, 0x04, 0x08, 0x10, 0x20, 0x40, 0x80]
      steps:
        - show: $bit
        - measure_lcd: {rms: datasheet}
