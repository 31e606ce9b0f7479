# A PCF8551A on an FT232H. docs/ftdi.md has the diagram; check it with `hil doctor --rig FILE`.
#   AD0        SCL, with 2.2 kΩ to the chip's VDD
#   AD1        SDA, with 2.2 kΩ to the chip's VDD
#   AD2        SDA, through 470 Ω
part: PCF8551A
adapter: ft232h
# board: cjmcu-ft232h     # docs/ftdi.md lists them
# serial: FT6ABCDE        # needed when several are attached
wired:                    # leave out what you have not wired
  clk: AD5
  power: AC0              # the enable of a load switch, with 4.7 kΩ to ground
pore: high
# speed: 100 kHz          # for long wires
