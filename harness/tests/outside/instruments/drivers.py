"""Supplies the chip with 2.5 V, and prints the measured voltage and current.

Usage: drivers.py SUPPLY_MODEL ADDRESS METER_MODEL ADDRESS
"""

import sys

from pymeasure.instruments.keithley import Keithley2450, KeithleyDMM6500
from pymeasure.instruments.keysight import KeysightE36312A
from pymeasure.instruments.rohdeschwarz import HMP4040
from qcodes.instrument_drivers.Keysight import Keysight34461A, Keysight34465A
from qcodes.instrument_drivers.rigol import RigolDP832

PYMEASURE = {"visa_library": "@py", "read_termination": "\n", "write_termination": "\n"}
QCODES = {"visalib": "@py", "terminator": "\n"}
VOLTS = 2.5
# Keeps the supply's connection open until the meter has been read.
open_drivers = []


def resource(address):
    return f"TCPIP::{address.replace(':', '::')}::SOCKET"


def supply(model, visa_name):
    if model == "dp832":
        driver = RigolDP832("supply", visa_name, **QCODES)
        driver.ch1.set_voltage(VOLTS)
        driver.ch1.state("on")
        volts = driver.ch1.voltage()
    elif model == "e36312a":
        driver = KeysightE36312A(visa_name, **PYMEASURE)
        driver.ch_1.voltage_setpoint = VOLTS
        driver.ch_1.output_enabled = True
        volts = driver.ch_1.voltage
    elif model == "hmp4040":
        driver = HMP4040(visa_name, **PYMEASURE)
        driver.selected_channel = 1
        driver.voltage = VOLTS
        driver.selected_channel_active = True
        driver.output_enabled = True
        volts = driver.measured_voltage
    else:
        driver = Keithley2450(visa_name, **PYMEASURE)
        driver.source_voltage = VOLTS
        driver.enable_source()
        volts = float(driver.ask(":MEAS:VOLT?"))
    open_drivers.append(driver)
    return volts


def meter(model, visa_name):
    if model.startswith("344"):
        kind = Keysight34461A if model == "34461a" else Keysight34465A
        driver = kind("meter", visa_name, silent=True, **QCODES)
        driver.write("CURR:RANG 1e-4")
        return driver.curr()
    kind = Keithley2450 if model == "2450" else KeithleyDMM6500
    driver = kind(visa_name, **PYMEASURE)
    driver.write(":SENS:FUNC 'CURR'")
    driver.current_range = 1e-4
    return driver.current


print(
    supply(sys.argv[1], resource(sys.argv[2])),
    meter(sys.argv[3], resource(sys.argv[4])),
)
