//! A rig file as it is written. The doc comments here are the schema's descriptions.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Deserialize;

use super::signal::{PinName, Signal};
use super::simulate::Simulation;
use crate::base::input::shape::{OneOrMany, ShortOrFull};
use crate::base::parse::quantity::{Factor, Limit, Microamps, Percent, Time, Volts};
use crate::base::parse::{Byte, Flag, FormatVersion};
use crate::base::units::Hertz;
use crate::base::wire::Bus;
use crate::chip::device::Permit;
use crate::chip::part::Part;
use crate::chip::part::straps::{Strap, StrapLevel};
use crate::equipment::adapter::board::Board;
use crate::equipment::adapter::ftdi::{UsbId, UsbPosition};
use crate::equipment::adapter::{AdapterModel, Channel};
use crate::equipment::instrument::Role;

/// A pcf8551-hil rig: which chip, on which adapter, with what wired.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "pcf8551-hil rig")]
pub(crate) struct RigFile {
    /// The version of this file's format: 1.
    #[serde(rename = "format")]
    _format: Option<FormatVersion>,
    /// The chip under test.
    pub part: &'static Part,
    /// The bus that is wired. Needed only if the part has both.
    pub bus: Option<Bus>,
    /// The adapter that drives the chip. Not needed with `board`.
    pub adapter: Option<AdapterModel>,
    /// The FTDI board. The names printed on it can then be used for pins.
    pub board: Option<&'static Board>,
    /// The FT2232H's channel that has the bus. The other has CLK. Default: A.
    pub channel: Option<Channel>,
    /// The adapter's USB serial. Needed when several are attached.
    pub serial: Option<String>,
    /// The FTDI adapter's VID:PID, if its EEPROM has changed them.
    pub usb_id: Option<UsbId>,
    /// Where the FTDI adapter is plugged in, as `hil doctor` shows it.
    pub usb_position: Option<UsbPosition>,
    /// The bridge's serial port, instead of `serial`.
    pub port: Option<String>,
    /// The bridge's ELF. A bridge that runs another build is flashed before a run.
    pub firmware: Option<String>,
    /// The debug probe for `firmware`, as VID:PID or VID:PID:SERIAL.
    pub probe: Option<String>,
    /// The signals that are wired besides the bus: a list, which uses the adapter's default pins,
    /// or a map from signal to pin.
    pub wired: Option<ShortOrFull<OneOrMany<Signal>, BTreeMap<String, PinName>>>,
    /// How the PORE pin is strapped. If this is left out, cases that depend on it are skipped.
    pub pore: Option<StrapLevel>,
    /// How other pins are strapped, for the report.
    #[serde(default)]
    pub straps: OneOrMany<Strap>,
    /// The checks to allow although they could do harm, or `all`. A real rig skips the others.
    #[serde(default)]
    pub permit: OneOrMany<Permit>,
    /// The chip's 7-bit I²C address, where straps choose it.
    pub address: Option<Byte>,
    /// The subaddresses of the PCF8577Cs fitted. The first has the oscillator and the taps.
    pub subaddresses: Option<OneOrMany<Byte>>,
    /// The 7-bit addresses of other devices on the bus, which no case will probe.
    #[serde(default)]
    pub other_devices: OneOrMany<Byte>,
    /// The bus clock, and the most that a scenario may ask for.
    pub speed: Option<Hertz>,
    /// The power switch.
    #[serde(default)]
    pub power: PowerFile,
    /// Which instrument does which job: vdd and vlcd for `supply`, idd and ilcd for the meters.
    #[serde(default)]
    #[schemars(with = "BTreeMap<String, InstrumentFile>")]
    pub instruments: BTreeMap<Role, InstrumentFile>,
    /// The voltages and limits of the programmable supply.
    #[serde(default)]
    pub supply: SupplyFile,
    /// The voltage of the LCD supply. Default: 3.3 V.
    pub vlcd: Option<Volts>,
    /// Volts at the ADC for each volt on a tapped output. Default: 1.
    pub tap_gain: Option<Factor>,
    /// The file that says which element is which part of the display, or `example`.
    #[serde(rename = "glass")]
    _glass: Option<String>,
    /// Overrides for what `datasheet` means in a scenario.
    #[serde(default)]
    pub limits: LimitsFile,
    /// Programs that scenarios can start by name: each an argument list, run with no shell.
    #[serde(default)]
    #[schemars(with = "BTreeMap<String, Vec<serde_json::Value>>")]
    pub hooks: BTreeMap<String, Vec<String>>,
    /// A program to run after the rig is locked and before its adapter is opened.
    #[schemars(with = "Option<Vec<serde_json::Value>>")]
    pub before_run: Option<Vec<String>>,
    /// A program to run after the rig is made safe, however the run ends.
    #[schemars(with = "Option<Vec<serde_json::Value>>")]
    pub after_run: Option<Vec<String>>,
    /// Whether a person is there to answer `ask`. Default: false.
    pub operator: Option<Flag>,
    /// Why this chip is expected to fail a case, by the id of the case or of its scenario.
    #[serde(default)]
    pub known_failure: BTreeMap<String, String>,
    /// How long to wait for cases, programs and equipment.
    #[serde(default)]
    pub timeouts: TimeoutsFile,
    /// Takes the rig from a labgrid lab. The wait for a place is `timeouts.lock`.
    pub labgrid: Option<Labgrid>,
    /// Simulates the rig. If this key is present, even as {}, no hardware is used.
    pub simulate: Option<Simulation>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct PowerFile {
    /// The level that closes the switch. Default: high.
    pub active: Option<StrapLevel>,
    /// How long the rail takes to come up. Default: 20 ms.
    pub on_time: Option<Time>,
    /// How long the rail takes to fall. Default: 100 ms.
    pub off_time: Option<Time>,
    /// Whether the switch also cuts a VLCD above 3.3 V. Default: false.
    pub cuts_vlcd: Option<Flag>,
}

#[derive(Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct InstrumentFile {
    /// dp832, e36312a, hmp4040, 34461a, 34465a, dmm6500, 2450, or the file of a model of your own.
    #[schemars(with = "serde_json::Value")]
    pub model: String,
    /// HOST, HOST:PORT, a USBTMC device file or a serial port. A simulated rig needs none.
    pub address: Option<String>,
    /// The number of the supply's output, from 1. Needed if it has several.
    pub channel: Option<Byte>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct SupplyFile {
    /// VDD until a step changes it. Default: 3.3 V.
    pub vdd: Option<Volts>,
    /// The highest voltage that either rail may be set to. Default: the part's maximum.
    pub max: Option<Volts>,
    /// The current limit of each rail. Default: 20 mA.
    pub current_limit: Option<Microamps>,
    /// Whether every line between the adapter and the chip has a level shifter that follows VDD.
    /// Default: false.
    pub level_shifter: Option<Flag>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct LimitsFile {
    /// The frame frequency in the default setting. Default: the data sheet's range.
    pub frame: Option<Limit<Hertz>>,
    /// The frequency of CLK relative to 2 × frame frequency × backplanes. Default: 1.
    pub clock_factor: Option<Factor>,
    /// How far the frequency of another setting may be from its nominal ratio to the default
    /// setting. Default: 5 %.
    pub ratio: Option<Percent>,
    /// How far a blink rate may be from its nominal ratio to the frame frequency. Default: 10 %.
    pub blink: Option<Percent>,
    /// How far CLK may drift during a check that it is steady. Default: 2 %.
    pub drift: Option<Percent>,
    /// The duty cycle of CLK. Default: 45 %..55 %.
    pub duty: Option<Limit<Percent>>,
    /// How far an LCD voltage may be from its ideal, as a fraction of VLCD. Default: 0.04.
    pub lcd_voltage: Option<Factor>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct TimeoutsFile {
    /// How long a case may take in addition to its planned waits. Default: 2 min.
    pub case: Option<Time>,
    /// How long a hook may run. Default: 30 s.
    pub hook: Option<Time>,
    /// How long an instrument may take to answer, in addition to the time of a reading. Default: 2
    /// s.
    pub instrument: Option<Time>,
    /// How long to wait for an operator's answer. Default: 5 min.
    pub ask: Option<Time>,
    /// How long to wait for another user to release the adapter. Default: 10 min.
    pub lock: Option<Time>,
    /// How long to wait for an unplugged adapter to come back. Default: 5 s.
    pub reconnect: Option<Time>,
    /// How long the bridge lets the host be silent before it powers the chip down. Default: 10 s.
    pub silence: Option<Time>,
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Labgrid {
    /// The tags that the place must have. All such places must be wired as this file says.
    pub tags: BTreeMap<String, String>,
    /// The coordinator's HOST:PORT. Default: the value of LG_COORDINATOR.
    pub coordinator: Option<String>,
}
