# docs/instruments.md explains the keys, and says which commands are unconfirmed.
instrument: Keysight 34465A
identity: ["Keysight Technologies,34465A", "Agilent Technologies,34465A"]
port: 5025
release: SYST:LOC
meter:
  setup:
    - SENS:FUNC "CURR:DC"
    - SENS:FUNC? = CURR
    - SENS:CURR:NPLC 10
    - SENS:CURR:NPLC? = 10
    - TRIG:SOUR IMM
    - TRIG:COUN 1
    - SAMP:COUN 1
  range: ["SENS:CURR:RANG {value}", "SENS:CURR:RANG? = {value}"]
  read: READ?
  time: 500 ms
  ranges:
    - {up_to: 10 µA, error: 3 nA}
    - {up_to: 100 µA, error: 30 nA}
    - {up_to: 1 mA, error: 100 nA}
    - {up_to: 10 mA, error: 2 µA}
    - {up_to: 100 mA, error: 6 µA}
