//! What an adapter can do, as far as that is known before it is opened.

use std::time::Duration;

use super::pin::Pin;
use crate::base::units::Hertz;
use crate::base::wire::Bus;

/// The abilities and limits of one adapter.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct AdapterCapabilities {
    pub pins: UsablePins,
    pub i2c: BusLimits,
    pub spi: BusLimits,
    /// Whether it can shorten one interval of the bus timing to the data sheet's minimum.
    pub reaches_timing_corners: bool,
    /// Whether it can drive CLK with a chosen high time.
    pub sets_clock_duty: bool,
    /// Whether it changes the frequency that it drives on CLK without cutting a pulse short.
    pub changes_clock_cleanly: bool,
    /// Whether it samples CLK with one command per sample, so that the rate has to be checked.
    pub polls_clock: bool,
    /// Whether it runs the firmware that `hil flash` writes.
    pub has_firmware: bool,
    /// Whether an EEPROM decides what its pins do until it is opened.
    pub has_eeprom: bool,
}

impl AdapterCapabilities {
    pub fn limits(&self, bus: Bus) -> BusLimits {
        match bus {
            Bus::I2c => self.i2c,
            Bus::Spi => self.spi,
        }
    }
}

/// The pins that can carry each signal, with the default pin first.
///
/// A list is empty if the adapter cannot carry that signal.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct UsablePins {
    pub clk: Vec<Pin>,
    pub clk_drive: Vec<Pin>,
    pub power: Vec<Pin>,
    pub reset: Vec<Pin>,
    /// The pins that can be the first of the multiplexers' consecutive control lines.
    pub scan: Vec<Pin>,
    /// The pins that can measure an LCD output.
    pub taps: Vec<Pin>,
}

/// How hard an adapter can drive one bus in ordinary transfers.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct BusLimits {
    /// The fastest bus clock that it really produces.
    pub top_speed: Hertz,
    /// The fastest bus clock for reads, if that is lower than `top_speed`.
    pub top_read_speed: Option<Hertz>,
    /// The shortest idle time that it leaves between two transfers.
    pub shortest_pause: Duration,
}

/// Returns `pins` with those in `preferred` moved to the front, in that order.
pub(super) fn preferring(preferred: &[Pin], pins: impl IntoIterator<Item = Pin>) -> Vec<Pin> {
    let mut pins = Vec::from_iter(pins);
    pins.sort_by_key(|pin| {
        let rank = preferred.iter().position(|first| first == pin);
        rank.unwrap_or(preferred.len())
    });
    pins
}
