//! The description of a bench, and its validation.
//!
//! A [`Setup`] names the part, its bus and supply, and its faults and quirks, as a rig file does.
//! [`Bench::new`](crate::Bench::new) checks it. A [`SetupError`] names the field or the list entry
//! that is wrong, so that the caller can point to it in the user's file.

use std::fmt;
use std::ops::RangeInclusive;

use crate::part::{Bus, FittedPart, PARTS};

const OSCILLATOR_RANGE: RangeInclusive<f64> = 0.01..=100.0;
const VLCD_RANGE: RangeInclusive<f64> = 0.0..=8.0;
const LAST_SUBADDRESS: u8 = 7;

/// What is on a bench. The default is a good PCF8551A on I²C, always powered, with PORE high.
#[derive(Debug, Clone, PartialEq)]
pub struct Setup {
    /// `PCF8551A`, `PCF8551B`, `PCA8551A`, `PCA8551B`, `PCF8553` or `PCF8577C`.
    pub part: String,
    /// The bus, which the part must have.
    pub bus: Bus,
    /// The strapped 7-bit address of a PCF8553. The other parts have a fixed address.
    pub address: u8,
    /// The subaddresses of the fitted PCF8577Cs. The first device has the oscillator and the taps.
    pub subaddresses: Vec<u8>,
    /// Whether PORE enables the power-on reset.
    pub pore_high: bool,
    /// Whether the supply has a switch. Without one, [`Net::Power`](crate::Net) does nothing.
    pub switched: bool,
    /// Whether a low enable closes the switch.
    pub power_active_low: bool,
    /// The LCD supply in volts.
    pub vlcd: f64,
    /// The oscillator's frequency relative to nominal.
    pub oscillator: f64,
    /// Faults of the chip, such as `pointer-wraps` or `ram-bit-stuck-high@0x05.3`.
    pub faults: Vec<String>,
    /// Conforming behaviour where the data sheets are silent or give a tolerance.
    pub quirks: Vec<String>,
    /// Faults of the bench, such as `no-pull-ups`.
    pub wiring_faults: Vec<String>,
}

impl Default for Setup {
    fn default() -> Self {
        Self {
            part: "PCF8551A".into(),
            bus: Bus::I2c,
            address: 0x38,
            subaddresses: vec![0],
            pore_high: true,
            switched: false,
            power_active_low: false,
            vlcd: 3.3,
            oscillator: 1.0,
            faults: Vec::new(),
            quirks: Vec::new(),
            wiring_faults: Vec::new(),
        }
    }
}

/// One of the lists of names in a [`Setup`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SetupList {
    /// [`Setup::faults`].
    Faults,
    /// [`Setup::quirks`].
    Quirks,
    /// [`Setup::wiring_faults`].
    WiringFaults,
}

impl fmt::Display for SetupList {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Faults => "faults",
            Self::Quirks => "quirks",
            Self::WiringFaults => "wiring_faults",
        })
    }
}

/// Why a bench cannot be built.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum SetupError {
    /// A single value is wrong.
    #[error("{field}: {reason}")]
    Field {
        /// The field of [`Setup`].
        field: &'static str,
        /// What is wrong with it.
        reason: String,
    },
    /// An entry of a list is wrong.
    #[error("{list}[{index}]: {reason}")]
    Entry {
        /// The list.
        list: SetupList,
        /// The entry, counted from 0.
        index: usize,
        /// What is wrong with it.
        reason: String,
    },
}

impl Setup {
    /// Checks every field except the lists of names, and returns the part with its bus and address.
    pub(crate) fn fitted(&self) -> Result<FittedPart, SetupError> {
        let refuse = |field, reason| Err(SetupError::Field { field, reason });
        let Some(part) = PARTS
            .iter()
            .find(|part| part.name.eq_ignore_ascii_case(&self.part))
        else {
            return refuse("part", format!("there is no model of a `{}`", self.part));
        };
        if !part.buses.contains(&self.bus) {
            return refuse("bus", format!("the {} does not have this bus", part.name));
        }
        let (first, last) = (*part.addresses.start(), *part.addresses.end());
        let strapped = first != last && self.bus == Bus::I2c;
        let address = if strapped { self.address } else { first };
        if !part.addresses.contains(&address) {
            return refuse(
                "address",
                format!("{address:#04X} is outside {first:#04X}..{last:#04X}"),
            );
        }
        for (field, value, range) in [
            ("oscillator", self.oscillator, OSCILLATOR_RANGE),
            ("vlcd", self.vlcd, VLCD_RANGE),
        ] {
            if !range.contains(&value) {
                return refuse(
                    field,
                    format!("{value} is outside {}..{}", range.start(), range.end()),
                );
            }
        }
        let fitted = FittedPart {
            part,
            bus: self.bus,
            address,
        };
        if fitted.is_cascade() && !self.subaddresses_are_valid() {
            let reason = format!("needs one or more different numbers from 0 to {LAST_SUBADDRESS}");
            return refuse("subaddresses", reason);
        }
        Ok(fitted)
    }

    fn subaddresses_are_valid(&self) -> bool {
        let all = &self.subaddresses;
        let valid =
            |(index, sub): (usize, &u8)| *sub <= LAST_SUBADDRESS && !all[..index].contains(sub);
        !all.is_empty() && all.iter().enumerate().all(valid)
    }

    /// Parses each entry of a list. An error names the first entry that is wrong.
    pub(crate) fn parse<T>(
        &self,
        list: SetupList,
        parse: impl Fn(&str) -> Result<T, String>,
    ) -> Result<Vec<T>, SetupError> {
        let entries = match list {
            SetupList::Faults => &self.faults,
            SetupList::Quirks => &self.quirks,
            SetupList::WiringFaults => &self.wiring_faults,
        };
        let parse = |(index, entry): (usize, &String)| {
            parse(entry.trim()).map_err(|reason| SetupError::Entry {
                list,
                index,
                reason,
            })
        };
        entries.iter().enumerate().map(parse).collect()
    }
}

/// A row in a table of names: the name, which chips it applies to, and what it stands for.
pub(crate) type NamedEntry<T> = (&'static str, fn(FittedPart) -> bool, T);

/// Finds `name` in a table, ignoring letter case. `what` names the kind of entry in an error.
pub(crate) fn look_up<T: Copy>(
    table: &[NamedEntry<T>],
    what: &str,
    name: &str,
    fitted: FittedPart,
) -> Result<T, String> {
    match table.iter().find(|row| row.0.eq_ignore_ascii_case(name)) {
        Some(&(_, applies, value)) if applies(fitted) => Ok(value),
        Some(_) => Err(does_not_apply(what, name, fitted)),
        None => Err(format!("unknown {what} `{name}`")),
    }
}

pub(crate) fn does_not_apply(what: &str, name: &str, fitted: FittedPart) -> String {
    let bus = if fitted.on_i2c() { "I²C" } else { "SPI" };
    format!(
        "the {what} `{name}` does not apply to a {} on {bus}",
        fitted.part.name
    )
}
