//! What a host can do that could harm a chip or its glass.

use super::Prediction;
use crate::base::parse::words;
use crate::chip::part::Part;
use crate::chip::part::registers::{self, END, RAM, RESET_CODE, SOFTWARE_RESET};

/// A byte that the data sheet does not let a host write.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Misuse {
    ResetValue,
    ReservedBits,
    PastEnd,
}

impl Prediction {
    /// Each with what to say of it.
    pub fn misuses(&self, part: &Part) -> Vec<(Misuse, String)> {
        let misuse = |&(register, byte): &(u8, u8)| match register {
            SOFTWARE_RESET if matches!(byte, 0 | RESET_CODE) => None,
            SOFTWARE_RESET => Some((
                Misuse::ResetValue,
                format!("{byte:#04X} in Software_reset (00h) does nothing: only 0x2C resets"),
            )),
            ..RAM if byte & !part.defined_bits(register) != 0 => Some((
                Misuse::ReservedBits,
                format!(
                    "{byte:#04X} sets reserved bits of {}",
                    registers::name(register)
                ),
            )),
            END.. => Some((
                Misuse::PastEnd,
                "this writes past 17h, where data is dropped".to_owned(),
            )),
            _ => None,
        };
        let mut all = Vec::from_iter(self.writes.iter().filter_map(misuse));
        all.dedup();
        all
    }
}

/// A state that must not last.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Hazard {
    /// The display is on, and has no clock.
    NoClock,
    /// The chip and the host both drive CLK.
    ClockContention,
}

/// What a real rig does only if its file says so.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Permit {
    All,
    UndocumentedCodes,
    VlcdWithoutVdd,
}

impl Permit {
    /// What a case that needs it does, to follow "it".
    pub fn harm(self) -> &'static str {
        match self {
            Self::All => "could do harm",
            Self::UndocumentedCodes => "writes codes that the data sheet does not define",
            Self::VlcdWithoutVdd => "cuts VDD while VLCD stays on",
        }
    }
}

words!(Permit, "something that can be permitted", {
    All => "all",
    UndocumentedCodes => "undocumented-codes",
    VlcdWithoutVdd => "vlcd-without-vdd",
});
