//! Bus timing in which every interval is set explicitly. Times are in nanoseconds.

use super::Bus;
use crate::base::parse::words;

/// The most bytes, addresses included, in a transfer with a [`Timing`].
pub(crate) const MAX_TIMED_TRANSFER: usize = 32;

/// A timing corner: the one interval that is made as short as the data sheet allows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Corner {
    Clock,
    Low,
    High,
    DataSetup,
    DataHold,
    StartSetup,
    StartHold,
    StopSetup,
    BusFree,
    CeSetup,
    CeHold,
    CeRecovery,
}

words!(Corner, "a corner of the bus timing", {
    Clock => "clock",
    Low => "low",
    High => "high",
    DataSetup => "data-setup",
    DataHold => "data-hold",
    StartSetup => "start-setup",
    StartHold => "start-hold",
    StopSetup => "stop-setup",
    BusFree => "bus-free",
    CeSetup => "ce-setup",
    CeHold => "ce-hold",
    CeRecovery => "ce-recovery",
});

impl Corner {
    pub fn all(bus: Bus) -> &'static [Self] {
        use Corner::*;
        match bus {
            Bus::I2c => &[
                Clock, Low, High, DataSetup, DataHold, StartSetup, StartHold, StopSetup, BusFree,
            ],
            Bus::Spi => &[
                Clock, Low, High, DataSetup, DataHold, CeSetup, CeHold, CeRecovery,
            ],
        }
    }
}

/// When the data line changes, relative to the clock.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum DataTiming {
    /// This long before SCL rises.
    Setup(u32),
    /// This long after SCL has fallen on I²C, or risen on SPI.
    Hold(u32),
}

/// The length of every interval on the bus. On SPI, CE's fall takes the place of a START and its
/// rise that of a STOP.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Timing {
    pub corner: Corner,
    pub low: u32,
    pub high: u32,
    pub data: DataTiming,
    pub start_setup: u32,
    pub start_hold: u32,
    pub stop_setup: u32,
    pub bus_free: u32,
}
