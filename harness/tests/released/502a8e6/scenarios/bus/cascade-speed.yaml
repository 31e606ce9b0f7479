name: A PCF8577C takes transfers back to back, at a slow clock and at the fastest legal one
covers: [bus-speed, back-to-back]
matrix:
  speed: [2 kHz, fastest]
steps:
  - bus_speed: $speed
  - for_each:
      register: 0..7
      steps:
        - load: {register: $register, data: [0xA5]}
