# A simulated bridge with all that a rig can have: every LCD output, a glass, two supplies and two meters.
part: PCF8551A
adapter: pico
wired: [clk, clk_drive, power, scan, supply, idd, ilcd]
supply: {level_shifter: true}
power: {cuts_vlcd: true}
tap_gain: 0.6             # for a VLCD of up to 5.5 V
glass: example
pore: high
straps: [pore-resistor, t1-open]
simulate: {}
