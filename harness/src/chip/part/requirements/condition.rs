//! The conditions that a case must create for some requirements to be tested in full.

use std::fmt;

use crate::base::wire::Bus;
use crate::base::wire::timing::Corner;

/// An extreme of the bus timing or the supplies, or a measurement that takes special equipment.
///
/// A record stores the names of those that a scenario reaches, under `corners`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Condition {
    /// One interval of the bus timing is at its minimum.
    Timing(Corner),
    VddLowest,
    VddHighest,
    VlcdLowest,
    VlcdHighest,
    /// VDD and VLCD are switched at the same moment.
    RailsTogether,
    /// VLCD falls before VDD, and rises after it.
    RailsInTurn,
    /// VDD rises slowly.
    Ramp,
    /// The current from VDD is measured.
    Idd,
    /// The current from VLCD is measured.
    Ilcd,
    /// The LCD levels are held to a stated accuracy.
    Accuracy,
}

impl Condition {
    /// Returns the condition with this stored name, or `None` if this release does not know it.
    pub fn from_name(name: &str) -> Option<Self> {
        use Condition::*;
        let corners = [Bus::I2c, Bus::Spi].into_iter().flat_map(Corner::all);
        let others = [
            VddLowest,
            VddHighest,
            VlcdLowest,
            VlcdHighest,
            RailsTogether,
            RailsInTurn,
            Ramp,
            Idd,
            Ilcd,
            Accuracy,
        ];
        let mut all = corners.copied().map(Timing).chain(others);
        all.find(|condition| condition.to_string() == name)
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Timing(corner) => return corner.fmt(f),
            Self::VddLowest => "vdd-lowest",
            Self::VddHighest => "vdd-highest",
            Self::VlcdLowest => "vlcd-lowest",
            Self::VlcdHighest => "vlcd-highest",
            Self::RailsTogether => "rails-together",
            Self::RailsInTurn => "rails-in-turn",
            Self::Ramp => "ramp",
            Self::Idd => "idd",
            Self::Ilcd => "ilcd",
            Self::Accuracy => "accuracy",
        })
    }
}

#[cfg(test)]
mod tests {
    use super::Condition::*;
    use super::*;

    #[test]
    fn the_names_in_released_records_are_read() {
        for (name, condition) in [
            ("bus-free", Some(Timing(Corner::BusFree))),
            ("ce-hold", Some(Timing(Corner::CeHold))),
            ("vdd-lowest", Some(VddLowest)),
            ("vdd-highest", Some(VddHighest)),
            ("vlcd-lowest", Some(VlcdLowest)),
            ("vlcd-highest", Some(VlcdHighest)),
            ("rails-together", Some(RailsTogether)),
            ("rails-in-turn", Some(RailsInTurn)),
            ("ramp", Some(Ramp)),
            ("idd", Some(Idd)),
            ("ilcd", Some(Ilcd)),
            ("accuracy", Some(Accuracy)),
            ("hottest", None),
        ] {
            assert_eq!(Condition::from_name(name), condition, "{name}");
        }
    }
}
