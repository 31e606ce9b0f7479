//! A rig file as it is typed. The doc comments here are the schema's descriptions.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Deserialize;

use super::signal::{PinName, Signal};
use super::simulate::Simulation;
use crate::base::input::shape::{Many, ShortOr};
use crate::base::parse::quantity::{Factor, Limit, Microamps, Percent, Time, Volts};
use crate::base::parse::{Byte, Flag, Format};
use crate::base::units::Hertz;
use crate::base::wire::Bus;
use crate::chip::device::Permit;
use crate::chip::part::Part;
use crate::chip::part::straps::{Level, Strap};
use crate::equipment::adapter::board::Board;
use crate::equipment::adapter::ftdi::{UsbId, UsbPosition};
use crate::equipment::adapter::{Channel, Model};
use crate::equipment::instrument::Role;

/// A pcf8551-hil rig: which chip, on which adapter, with what wired.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "pcf8551-hil rig")]
pub(crate) struct RigFile {
    /// The version of this file's format: 1.
    #[serde(rename = "format")]
    _format: Option<Format>,
    /// The chip under test.
    pub part: &'static Part,
    /// Needed only where the part has both.
    pub bus: Option<Bus>,
    /// What drives the chip. `board` implies it.
    pub adapter: Option<Model>,
    /// The FTDI board, whose printed names then stand for its pins.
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
    /// Signals beside the bus: a list on the adapter's reference pins, or a map to pins.
    pub wired: Option<ShortOr<Many<Signal>, BTreeMap<String, PinName>>>,
    /// How the PORE pin is strapped. Left out, cases that depend on it are skipped.
    pub pore: Option<Level>,
    /// How other pins are strapped, for the report.
    #[serde(default)]
    pub straps: Many<Strap>,
    /// Checks that could do harm, which a real rig otherwise skips; or `all`.
    #[serde(default)]
    pub permit: Many<Permit>,
    /// The chip's 7-bit I²C address, where straps choose it.
    pub address: Option<Byte>,
    /// The subaddresses of the PCF8577Cs fitted. The first has the oscillator and the taps.
    pub subaddresses: Option<Many<Byte>>,
    /// The 7-bit addresses of other devices on the bus, which no case will probe.
    #[serde(default)]
    pub other_devices: Many<Byte>,
    /// The bus clock, and the most that a scenario may ask for.
    pub speed: Option<Hertz>,
    /// The power switch.
    #[serde(default)]
    pub power: PowerFile,
    /// Which instrument does which job: vdd and vlcd for `supply`, idd and ilcd for the meters.
    #[serde(default)]
    #[schemars(with = "BTreeMap<String, InstrumentFile>")]
    pub instruments: BTreeMap<Role, InstrumentFile>,
    /// What the programmable supply may do.
    #[serde(default)]
    pub supply: SupplyFile,
    /// The LCD supply. Default: 3.3 V.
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
    /// A program to run once the rig is ours, before its adapter is opened.
    #[schemars(with = "Option<Vec<serde_json::Value>>")]
    pub before_run: Option<Vec<String>>,
    /// A program to run once the rig is safe, on every way out.
    #[schemars(with = "Option<Vec<serde_json::Value>>")]
    pub after_run: Option<Vec<String>>,
    /// Whether a person is there to answer `ask`. Default: false.
    pub operator: Option<Flag>,
    /// Why this chip is expected to fail a case, by the id of the case or of its scenario.
    #[serde(default)]
    pub known_failure: BTreeMap<String, String>,
    /// Deadlines.
    #[serde(default)]
    pub timeouts: TimeoutsFile,
    /// Takes the rig from a labgrid lab. The wait for a place is `timeouts.lock`.
    pub labgrid: Option<Labgrid>,
    /// Present, even as {}: no hardware is used.
    pub simulate: Option<Simulation>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct PowerFile {
    /// The level that closes the switch. Default: high.
    pub active: Option<Level>,
    /// How long the rail takes to come up. Default: 20 ms.
    pub on_time: Option<Time>,
    /// How long the rail takes to fall. Default: 100 ms.
    pub off_time: Option<Time>,
    /// Whether it cuts a VLCD above 3.3 V too. Default: false.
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
    /// The supply's output, from 1. Needed if it has several.
    pub channel: Option<Byte>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct SupplyFile {
    /// What VDD is unless a step sets it. Default: 3.3 V.
    pub vdd: Option<Volts>,
    /// The most that either rail may have. Default: the part's highest.
    pub max: Option<Volts>,
    /// For each rail. Default: 20 mA.
    pub current_limit: Option<Microamps>,
    /// Whether every line between adapter and chip has a level shifter that follows VDD. Default: false.
    pub level_shifter: Option<Flag>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct LimitsFile {
    /// The frame frequency in the default setting. Default: the data sheet's range.
    pub frame: Option<Limit<Hertz>>,
    /// CLK relative to 2 × frame frequency × backplanes. Default: 1.
    pub clock_factor: Option<Factor>,
    /// How far another setting may be from its share of the default's frequency. Default: 5 %.
    pub ratio: Option<Percent>,
    /// The same for a blink rate. Default: 10 %.
    pub blink: Option<Percent>,
    /// How far CLK may drift while it is watched for being steady. Default: 2 %.
    pub drift: Option<Percent>,
    /// The duty cycle of CLK. Default: 45 %..55 %.
    pub duty: Option<Limit<Percent>>,
    /// How far an LCD voltage may be from its ideal, as a fraction of VLCD. Default: 0.04.
    pub lcd_voltage: Option<Factor>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct TimeoutsFile {
    /// For a case, beyond the waits that it plans. Default: 2 min.
    pub case: Option<Time>,
    /// For a hook. Default: 30 s.
    pub hook: Option<Time>,
    /// For an instrument's answer, beyond the time of a reading. Default: 2 s.
    pub instrument: Option<Time>,
    /// For an operator's answer. Default: 5 min.
    pub ask: Option<Time>,
    /// For another user to release the adapter. Default: 10 min.
    pub lock: Option<Time>,
    /// For an unplugged adapter to come back. Default: 5 s.
    pub reconnect: Option<Time>,
    /// How long the bridge lets the host be silent before it powers the chip down. Default: 10 s.
    pub silence: Option<Time>,
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Labgrid {
    /// The tags that the place must have. All such places must be wired as this file says.
    pub tags: BTreeMap<String, String>,
    /// HOST:PORT. Default: what LG_COORDINATOR says.
    pub coordinator: Option<String>,
}
