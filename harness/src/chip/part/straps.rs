//! The ways of strapping a part's pins that its data sheet promises will work. A rig cannot sense
//! them, so its rig file declares them.

use crate::base::parse::words;

/// A way in which a configuration pin is connected.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Strap {
    PoreOpen,
    /// PORE is tied high through 1 kΩ.
    PoreResistor,
    T1Open,
    T1Vss,
    A0Open,
    A1Open,
    IfsOpen,
    /// The tapped PCF8577C takes its backplane signals from another device.
    Follower,
}

words!(Strap, "a strap", {
    PoreOpen => "pore-open",
    PoreResistor => "pore-resistor",
    T1Open => "t1-open",
    T1Vss => "t1-vss",
    A0Open => "a0-open",
    A1Open => "a1-open",
    IfsOpen => "ifs-open",
    Follower => "follower",
});

/// The logic level to which a pin is tied.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum StrapLevel {
    High,
    Low,
}

words!(StrapLevel, "a level", {High => "high", Low => "low"});
