# docs/instruments.md explains the keys, and says which commands are unconfirmed.
instrument: Rohde & Schwarz HMP4040
identity: ["ROHDE&SCHWARZ,HMP4040", "HAMEG,HMP4040"]
port: 5025
serial: {baud: 115200, rts_cts: true}
pause: 20 ms
release: SYST:LOC
supply:
  channels: [32 V, 32 V, 32 V, 32 V]
  select: ["INST:NSEL {channel}", "INST:NSEL? = {channel}"]
  limit: ["CURR {value}", "CURR? = {value}"]
  protection: ["VOLT:PROT:LEV {value}", "VOLT:PROT:LEV? = {value}"]
  voltage: ["VOLT {value}", "VOLT? = {value}"]
  switch: ["OUTP {value}", "OUTP? = {value}"]
  check: VOLT:PROT:TRIP? = 0
  measure: MEAS:VOLT?
  settle: 50 ms
meter:
  read: MEAS:CURR?
  ranges: [{up_to: 10 A, error: 2 mA}]
