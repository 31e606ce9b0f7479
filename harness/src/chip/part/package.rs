//! The parts' pin numbers, from each data sheet's pin description.

use crate::base::wire::Output;

/// The pinout of an IC package.
#[derive(Debug, PartialEq)]
pub(crate) struct Package {
    /// The suffixes that can follow the part's name in an order code.
    pub codes: &'static [&'static str],
    /// The name and number of every pin that is not an LCD output. A number appears more than once
    /// if the pin's function depends on the part or its bus.
    pins: &'static [(&'static str, u8)],
    outputs: Outputs,
}

/// How the LCD outputs are assigned to pins.
#[derive(Debug, PartialEq)]
enum Outputs {
    /// Pin numbers rise from those of COM0 and SEG0. After the `last` pin, the segments continue at
    /// pin 1.
    Rising { com0: u8, seg0: u8, last: u8 },
    /// Pin numbers rise from that of BP1 for the backplanes, and fall from that of S1 for the
    /// segments.
    Falling { bp1: u8, s1: u8 },
}

/// The order of SEG0 to SEG35 is given only in a figure that our copy of the data sheet lacks, so
/// the PCF8553's order is assumed.
pub(super) const TSSOP48: Package = Package {
    codes: &["TT"],
    pins: &[
        ("VLCD", 10),
        ("VDD", 11),
        ("VSS", 12),
        ("RST", 13),
        ("T1", 13),
        ("SDIO", 13),
        ("CLK", 14),
        ("SCL", 15),
        ("SDA", 16),
        ("CE", 16),
        ("PORE", 17),
    ],
    outputs: Outputs::Rising {
        com0: 6,
        seg0: 18,
        last: 48,
    },
};

pub(super) const TSSOP56: Package = Package {
    codes: &["D", "DTT"],
    pins: &[
        ("VLCD", 11),
        ("VDD", 12),
        ("IFS", 13),
        ("VSS", 14),
        ("RST", 15),
        ("SDIO", 16),
        ("A0", 17),
        ("CLK", 18),
        ("SCL", 19),
        ("SDA", 20),
        ("CE", 20),
        ("PORE", 21),
        ("A1", 22),
    ],
    outputs: Outputs::Rising {
        com0: 7,
        seg0: 23,
        last: 56,
    },
};

pub(super) const VSO40: Package = Package {
    codes: &["T", "P"],
    pins: &[
        ("A2/BP2", 34),
        ("VDD", 35),
        ("A1", 36),
        ("A0/OSC", 37),
        ("VSS", 38),
        ("SCL", 39),
        ("SDA", 40),
    ],
    outputs: Outputs::Falling { bp1: 33, s1: 32 },
};

impl Package {
    pub fn pin(&self, name: &str) -> Option<u8> {
        self.pins.iter().find(|pin| pin.0 == name).map(|pin| pin.1)
    }

    /// Returns the data sheet's name and the pin number of `output`, which the part must have.
    pub fn output(&self, output: Output) -> (String, u8) {
        match (&self.outputs, output) {
            (Outputs::Rising { com0, .. }, Output::Com(n)) => (format!("COM{n}"), com0 + n),
            (Outputs::Rising { seg0, last, .. }, Output::Seg(n)) => {
                (format!("SEG{n}"), (seg0 + n - 1) % last + 1)
            }
            (Outputs::Falling { bp1, .. }, Output::Com(n)) => (format!("BP{}", n + 1), bp1 + n),
            (Outputs::Falling { s1, .. }, Output::Seg(n)) => (format!("S{}", n + 1), s1 - n),
        }
    }
}
