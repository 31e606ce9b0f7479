# The default rig: the bridge's firmware logic on a simulated bench, with everything wired.
part: PCF8551A
adapter: pico
wired: [clk, clk_drive, power, com0, com3, seg0]   # COM3 is the backplane that changes role
pore: high
simulate: {}
