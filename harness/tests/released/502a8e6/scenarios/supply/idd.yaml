name: I_DD is within its limit, in power-down and running
description: At 3.3 V a PCF8551 typically draws 0.6 µA with the display on.
covers: [supply-current]
steps:
  - measure_current: {idd: datasheet}
  - show: ones
  - configure: {display: true}
  - measure_current: {idd: datasheet}
