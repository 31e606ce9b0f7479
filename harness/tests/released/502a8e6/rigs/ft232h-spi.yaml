# A PCF8551B on an FT232H. docs/ftdi.md has the diagram; check it with `hil doctor --rig FILE`.
#   AD0   SCL, through 470 Ω; and 10 kΩ to ground
#   AD1   SDIO, through 1 kΩ
#   AD2   SDIO, through 470 Ω
#   AD3   CE, with 10 kΩ to the chip's VDD
part: PCF8551B
adapter: ft232h
# board: cjmcu-ft232h     # docs/ftdi.md lists them
# serial: FT6ABCDE        # needed when several are attached
wired:                    # leave out what you have not wired
  clk: AD5
  power: AC0              # the enable of a load switch, with 4.7 kΩ to ground
pore: high
