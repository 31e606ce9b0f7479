name: I_DD shows that the oscillator is off after power-on
covers: [por-clock-silent]
assumes: the oscillator draws enough from VDD to show, and the supply rises fast enough for the power-on reset
only: {pore: high}
steps:
  - configure: {display: true}
  - measure_current: {idd: datasheet}
  - power: cycle
  - measure_current: {idd: lower}
