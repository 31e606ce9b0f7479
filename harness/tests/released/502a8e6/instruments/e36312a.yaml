# docs/instruments.md explains the keys, and says which commands are unconfirmed.
instrument: Keysight E36312A
identity: Keysight Technologies,E36312A
port: 5025
release: SYST:LOC
supply:
  channels: [6 V, 25 V, 25 V]
  select: ["INST:NSEL {channel}", "INST:NSEL? = {channel}"]
  limit: ["CURR {value}", "CURR? = {value}"]
  protection: ["VOLT:PROT {value}", "VOLT:PROT? = {value}"]
  voltage: ["VOLT {value}", "VOLT? = {value}"]
  switch: ["OUTP:STAT {value}", "OUTP:STAT? = {value}"]
  check: VOLT:PROT:TRIP? = 0
  measure: MEAS:VOLT?
  settle: 50 ms
meter:
  read: MEAS:CURR?
  ranges: [{up_to: 20 mA, error: 80 µA}]
