# A PCF8551A on a Pico bridge. docs/pico.md has the diagram; check it with `hil doctor --rig FILE`.
#   GP2   SDA, with 2.2 kΩ to the chip's VDD
#   GP3   SCL, with 2.2 kΩ to the chip's VDD
part: PCF8551A
adapter: pico
# serial: E660C0D1C7000000              # needed when several are attached
# firmware: ../firmware/bridge.elf      # flashed before a run if the bridge has another build
# probe: 2e8a:000c:E6614C311B000000     # the debug probe for that
wired:                    # leave out what you have not wired
  clk: GP6
  clk_drive: GP8          # through 1 kΩ
  power: GP10             # the enable of a load switch, with 4.7 kΩ to ground
  com0: GP26              # each tap through a buffer
  com3: GP27
  seg0: GP28
pore: high
vlcd: 3.3 V
