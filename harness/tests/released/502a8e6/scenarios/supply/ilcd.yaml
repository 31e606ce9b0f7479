name: I_DD(LCD) is within its limit, in power-down and running
description: At 3.3 V and with no load, a PCF8551 typically draws 2.5 µA with the display on.
covers: [lcd-current]
assumes: no display is fitted
steps:
  - measure_current: {ilcd: datasheet}
  - show: ones
  - configure: {display: true}
  - measure_current: {ilcd: datasheet}
  - verify: all
