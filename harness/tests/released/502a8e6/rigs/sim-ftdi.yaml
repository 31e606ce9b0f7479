# An FT2232H on a simulated bench, with everything wired that it can carry.
part: PCF8551A
adapter: ft2232h
wired: [clk, clk_drive, power]
pore: high
simulate: {}
