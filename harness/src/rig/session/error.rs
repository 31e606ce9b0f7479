//! The errors of a rig. Each message gives the cause and the fix.

use std::time::Duration;

use crate::base::units::Hertz;
use crate::chip::measure::clock::MAX_SAMPLE_COST;
use crate::equipment::adapter::{AdapterError, LineFault};
use crate::equipment::instrument::InstrumentError;
use crate::system::lock::LockError;

/// A fault of the rig or the harness, which says nothing about the chip.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub(crate) enum RigError {
    #[error(transparent)]
    Adapter(#[from] AdapterError),
    #[error(transparent)]
    Instrument(#[from] InstrumentError),
    #[error(transparent)]
    Lock(#[from] LockError),
    #[error(transparent)]
    Line(#[from] LineFault),
    #[error(
        "no chip answers: check its supply, its ground and each wire of the bus{}",
        if *.has_reset_pin { ", and that RST is not held low" } else { "" }
    )]
    NoAnswer { has_reset_pin: bool },
    #[error("SDA and SCL are swapped: the chip answers with them exchanged, so swap the two wires")]
    LinesSwapped,
    #[error(
        "nothing answers at {expected:#04X}, but a device does at {found:#04X}: check the address \
         straps, and `part` and `address` in the rig file"
    )]
    OtherAddress { expected: u8, found: u8 },
    #[error(
        "CLK is not connected: it stays high while the chip is set to drive it. Check the wire; \
         if that is good, the chip's CLK output is dead"
    )]
    ClockOpen,
    #[error(
        "the power switch does not cut the power: the rail stays up while it is off. Check the \
         switch, its discharge, that the pull-ups are on the switched rail, and `active` and \
         `off_time` under `power` in the rig file"
    )]
    PowerNotCut,
    #[error(
        "the bus works at {slow} but not at {speed}: look for long wires and weak pull-ups, or set a \
         lower `speed` in the rig file. If the wiring is good, the chip is too slow"
    )]
    TooFast { speed: Hertz, slow: Hertz },
    #[error(
        "the FT232H adapter takes {0:.1?} for each sample of CLK, and the measurement holds only up \
         to {MAX_SAMPLE_COST:?}: plug it in without a hub, use an FT2232H or a Pico, or take `clk` \
         out of `wired`"
    )]
    SlowSampling(Duration),
    #[error(
        "the multiplexers do not work: {channel} reads {seen:.2} of VLCD, where the ladder has {share}. \
         Check the select lines, the enables, the common pins and their buffer, the ladder, and `vlcd` \
         and `tap_gain` in the rig file"
    )]
    Scan {
        channel: String,
        seen: f64,
        share: f64,
    },
    #[error("{0}")]
    Labgrid(String),
    #[error("the hook `{name}` {cause}")]
    Hook { name: String, cause: String },
    #[error("the rig's `{key}` {cause}")]
    RunHook { key: &'static str, cause: String },
    #[error("the case ran past its deadline of {0:?}")]
    Deadline(Duration),
    #[error("interrupted by signal {0}")]
    Interrupted(u8),
    #[error("the simulated bench objects: {0}")]
    Violation(String),
    #[error("the harness panicked, which is a bug in it: {0}")]
    Panic(String),
}

impl RigError {
    /// Returns whether the adapter and the instruments have to be opened again.
    pub fn breaks_link(&self) -> bool {
        matches!(self, Self::Adapter(_) | Self::Instrument(_))
    }

    /// Returns whether this is a fault of the wiring, of the kind that the preflight checks find.
    pub fn is_wiring(&self) -> bool {
        matches!(
            self,
            Self::Line(_)
                | Self::Instrument(_)
                | Self::Adapter(AdapterError::Lines(_))
                | Self::NoAnswer { .. }
                | Self::LinesSwapped
                | Self::OtherAddress { .. }
                | Self::TooFast { .. }
                | Self::ClockOpen
                | Self::SlowSampling(_)
                | Self::PowerNotCut
                | Self::Scan { .. }
        )
    }

    /// Returns whether every later case would fail with this error too.
    pub fn is_persistent(&self) -> bool {
        use AdapterError::{Link, Lost, Refused};
        !matches!(
            self,
            Self::Adapter(Link(_) | Lost(_) | Refused(_))
                | Self::Instrument(InstrumentError::Failed(_))
                | Self::Hook { .. }
                | Self::Deadline(_)
                | Self::Violation(_)
                | Self::Panic(_)
        )
    }
}
