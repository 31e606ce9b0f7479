//! The basic types for the wires between an adapter and the chip.
//!
//! An adapter applies a [`Drive`] to a [`Net`], and samples an LCD [`Output`]. The bench passes
//! each resulting [`NetChange`] to the chip model and to the timing checks.

use std::fmt;

/// A wire between the adapter and the bench.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Net {
    /// The bus clock.
    Scl,
    /// SDA, or SDIO on SPI.
    Sda,
    /// The SPI chip enable, active low.
    Ce,
    /// The display clock, into or out of the chip.
    Clk,
    /// RST, active low.
    Reset,
    /// The enable of the power switch.
    Power,
}

impl Net {
    pub(crate) const ALL: [Self; 6] = [
        Self::Scl,
        Self::Sda,
        Self::Ce,
        Self::Clk,
        Self::Reset,
        Self::Power,
    ];
}

/// How a pin drives its net.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Drive {
    /// Drives the net low.
    Low,
    /// Drives the net high.
    High,
    /// Leaves the net floating.
    Float,
    /// Pulls the net up through the adapter's weak (50–75 kΩ) resistor.
    PullUp,
    /// Pulls the net down through the adapter's weak resistor.
    PullDown,
}

/// One of the chip's two supplies.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Rail {
    /// The logic supply, which also feeds the pull-ups.
    Vdd,
    /// The LCD supply.
    Vlcd,
}

impl Drive {
    pub(crate) fn from_level(high: bool) -> Self {
        if high { Self::High } else { Self::Low }
    }

    /// Returns the level that the pin forces, if it is an output.
    pub(crate) fn forced_level(self) -> Option<bool> {
        match self {
            Self::Low => Some(false),
            Self::High => Some(true),
            Self::Float | Self::PullUp | Self::PullDown => None,
        }
    }
}

/// An LCD output, counted from 0: BP1 of a PCF8577C is `Com(0)` and its S1 is `Seg(0)`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Output {
    /// A backplane.
    Com(u8),
    /// A segment.
    Seg(u8),
}

impl fmt::Display for Output {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Com(n) => write!(f, "com{n}"),
            Self::Seg(n) => write!(f, "seg{n}"),
        }
    }
}

/// A set of nets, such as those that are high.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct NetSet(u8);

impl NetSet {
    pub(crate) fn has(self, net: Net) -> bool {
        self.0 & 1 << net as u8 != 0
    }

    pub(crate) fn set(&mut self, net: Net, member: bool) {
        self.0 = self.0 & !(1 << net as u8) | u8::from(member) << net as u8;
    }
}

/// The levels of the nets just before and just after one instant.
#[derive(Debug, Clone, Copy)]
pub(crate) struct NetChange {
    pub at: u64,
    pub before: NetSet,
    pub after: NetSet,
}

impl NetChange {
    pub(crate) fn moved(self, net: Net) -> bool {
        self.before.has(net) != self.after.has(net)
    }

    pub(crate) fn rose(self, net: Net) -> bool {
        self.moved(net) && self.after.has(net)
    }

    pub(crate) fn fell(self, net: Net) -> bool {
        self.moved(net) && self.before.has(net)
    }

    pub(crate) fn stayed_high(self, net: Net) -> bool {
        self.before.has(net) && self.after.has(net)
    }
}
