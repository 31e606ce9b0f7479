# A PCF8551B on an FT2232H. docs/ftdi.md has the diagram; check it with `hil doctor --rig FILE`.
#   AD0   SCL, through 470 Ω; and 10 kΩ to ground
#   AD1   SDIO, through 1 kΩ
#   AD2   SDIO, through 470 Ω
#   AD3   CE, with 10 kΩ to the chip's VDD
part: PCF8551B
adapter: ft2232h
# board: ft2232h-mini-module   # for its pin names
# serial: FT6ABCDE        # needed when several are attached
wired:                    # leave out what you have not wired
  clk: BD2                # through 1 kΩ
  clk_drive: BD0          # through 1 kΩ
  power: AC0              # the enable of a load switch, with 4.7 kΩ to ground
pore: high
