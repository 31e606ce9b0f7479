# docs/instruments.md explains the keys, and says which commands are unconfirmed.
instrument: Keithley 2450
identity: KEITHLEY INSTRUMENTS,MODEL 2450
port: 5025
setup: "*LANG? = SCPI"
supply:
  channels: [20 V]
  # One range for all voltages, since a change of range overshoots.
  setup: [":SOUR:FUNC VOLT", ":SOUR:FUNC? = VOLT", ":SOUR:VOLT:RANG 20", ":SOUR:VOLT:RANG? = 20"]
  limit: [":SOUR:VOLT:ILIM {value}", ":SOUR:VOLT:ILIM? = {value}"]
  protection: [":SOUR:VOLT:PROT PROT{value}", ":SOUR:VOLT:PROT? = PROT{value}"]
  protection_steps: [2 V, 5 V, 10 V]
  voltage: [":SOUR:VOLT {value}", ":SOUR:VOLT? = {value}"]
  switch: ["OUTPUT {value}", "OUTPUT? = {value}"]
  check: ":SOUR:VOLT:PROT:TRIP? = 0"
  measure: ":MEAS:VOLT?"
  settle: 10 ms
meter:
  # Measuring the voltage changes the function, so it is chosen each time.
  range:
    - ':SENS:FUNC "CURR"'
    - ":SENS:FUNC? = CURR:DC"
    - ":SENS:CURR:NPLC 10"
    - ":SENS:CURR:RANG {value}"
    - ":SENS:CURR:RANG? = {value}"
  read: ":READ?"
  time: 700 ms
  # With over 20 nF on its output, as here, it has no finer range.
  ranges:
    - {up_to: 100 µA, error: 10 nA}
    - {up_to: 1 mA, error: 100 nA}
    - {up_to: 10 mA, error: 2 µA}
    - {up_to: 100 mA, error: 6 µA}
