//! The options in which two adapters with the same FTDI chip can differ.

use std::time::Duration;

use super::eeprom::Eeprom;
use super::model::Channel;

/// An adapter's behaviour where FTDI does not specify it, and its configuration and connection.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct FtdiOptions {
    /// The extra time that each clocked command takes beyond its clocks, in periods of TCK.
    pub clock_gap: f64,
    /// The maximum extra time that a pin command takes, beyond the USB link's `pin_command`.
    pub pin_spread: Duration,
    /// Whether three-phase clocking also stretches the clocks that carry no data.
    pub stretches_idle_clocks: bool,
    /// Which half of a pin command acts first.
    pub applied_first: AppliedFirst,
    /// Where a shift leaves the data output.
    pub after_shift: AfterShift,
    /// Whether the link runs at 12 Mbit/s, as behind an isolator. Only its throughput is modelled.
    pub full_speed: bool,
    /// The EEPROM's contents, or `None` if it is blank.
    pub eeprom: Option<Eeprom>,
    /// The channel that carries the bus. With B, the two channels swap roles in the `FtdiWiring`.
    pub bus_on: Channel,
    /// Whether AD2, and AD0 on SPI, have their 470 Ω series resistors.
    pub guard_resistors: bool,
}

impl Default for FtdiOptions {
    fn default() -> Self {
        Self {
            clock_gap: 0.0,
            pin_spread: Duration::ZERO,
            stretches_idle_clocks: true,
            applied_first: AppliedFirst::Neither,
            after_shift: AfterShift::LastBit,
            full_speed: false,
            eeprom: None,
            bus_on: Channel::A,
            guard_resistors: true,
        }
    }
}

/// The order in which a pin command changes levels and directions.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum AppliedFirst {
    /// Levels and directions change at once.
    Neither,
    /// The levels change first, by one tick of the master clock.
    Value,
    /// The directions change first, by one tick of the master clock.
    Direction,
}

/// The level of the data output after a shift.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum AfterShift {
    /// The level of the last bit that was sent.
    LastBit,
    /// The level that the last pin command set.
    SetLevel,
    /// The level of the bit that would have been sent next.
    NextBit,
}
