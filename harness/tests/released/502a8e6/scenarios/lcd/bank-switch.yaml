name: A PCF8577C switches banks by its control byte alone
covers: [banks]
steps:
  - load: {register: 0, data: [0xFF, 0xFF, 0xFF, 0xFF]}
  - load: {register: 1, data: [0x00, 0x00, 0x00, 0x00]}
  - for_each:
      bank: [a, b, a]
      steps:
        - configure: {bank: $bank}
        - measure_lcd: {rms: datasheet}
