# docs/instruments.md explains the keys, and says which commands are unconfirmed.
instrument: Rigol DP832
identity: RIGOL TECHNOLOGIES,DP832
port: 5555
serial: {baud: 9600, crlf: true}
release: SYST:LOCAL
supply:
  channels: [30 V, 30 V, 5.3 V]
  select: [":INST:NSEL {channel}", ":INST:NSEL? = {channel}"]
  limit: [":SOUR:CURR {value}", ":SOUR:CURR? = {value}"]
  protection: [":OUTP:OVP:VAL {value}", ":OUTP:OVP:VAL? = {value}", ":OUTP:OVP ON", ":OUTP:OVP? = ON"]
  voltage: [":SOUR:VOLT {value}", ":SOUR:VOLT? = {value}"]
  switch: [":OUTP CH{channel},{value}", ":OUTP? CH{channel} = {value}"]
  check: ":OUTP:OVP:QUES? = NO"
  measure: ":MEAS:VOLT?"
  settle: 100 ms
meter:
  read: ":MEAS:CURR?"
  ranges: [{up_to: 3 A, error: 5 mA}]
