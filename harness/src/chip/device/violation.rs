//! Things that the data sheet forbids a host to do, and how to find them in a write.

use super::shadow_state::Prediction;
use crate::chip::part::Part;
use crate::chip::part::register_map::{RESET_CODE, SOFTWARE_RESET};

/// Something that the data sheet forbids a host to do.
///
/// The planner warns of these in a scenario, and `hil trace` finds them in a capture.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Violation {
    /// The reset register is given a byte other than 00h or the reset code.
    ResetValue,
    /// A reserved bit of a control register is set.
    ReservedBits,
    /// A transfer goes past the last register.
    PastEnd,
    /// The display is on, and has no clock.
    NoClock,
    /// The chip and the host both drive CLK.
    ClockContention,
}

impl Violation {
    /// Returns the name that users see in a report and type under `allow`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::ResetValue => "reset-value",
            Self::ReservedBits => "reserved-bits",
            Self::PastEnd => "past-end",
            Self::NoClock => "no-clock",
            Self::ClockContention => "clock-contention",
        }
    }
}

impl Prediction {
    /// Returns the violations among the bytes written, each with its message.
    pub fn violations(&self, part: &Part) -> Vec<(Violation, String)> {
        let map = part.map;
        let violation = |&(register, byte): &(u8, u8)| match register {
            SOFTWARE_RESET if matches!(byte, 0 | RESET_CODE) => None,
            SOFTWARE_RESET => Some((
                Violation::ResetValue,
                format!(
                    "{byte:#04X} in {} does nothing: only {RESET_CODE:#04X} resets",
                    map.name(register)
                ),
            )),
            _ if map.is_control(register) && byte & !part.defined_bits(register) != 0 => Some((
                Violation::ReservedBits,
                format!("{byte:#04X} sets reserved bits of {}", map.name(register)),
            )),
            _ if register > map.last() => Some((
                Violation::PastEnd,
                format!(
                    "this writes past {:02X}h, where data is dropped",
                    map.last()
                ),
            )),
            _ => None,
        };
        let mut all = Vec::from_iter(self.writes.iter().filter_map(violation));
        all.dedup();
        all
    }
}
