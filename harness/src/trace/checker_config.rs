//! What is known about a chip and its capture before the capture is checked.
//!
//! A [`CheckerConfig`] starts from the part's data sheet. A rig file can narrow it down.

use std::ops::RangeInclusive;

use crate::base::units::Bounds;
use crate::base::wire::Bus;
use crate::chip::device::{Chip, SUBADDRESSES};
use crate::chip::part::Part;
use crate::trace::capture::Picos;

/// The facts about the chip and the capture that the checker cannot learn from the traffic.
#[derive(Debug, Clone)]
pub(crate) struct CheckerConfig {
    pub chip: Chip,
    /// The I²C addresses that the chip may have. The first one that is acknowledged is chosen.
    pub addresses: RangeInclusive<u8>,
    /// The addresses of other devices on the bus, which are never taken for a mistake.
    pub other_devices: Vec<u8>,
    /// Whether PORE is high.
    pub resets_at_power_on: bool,
    /// The limits of the default frame frequency, in hertz.
    pub frame: Bounds,
    /// The ratio of the expected CLK frequency to the one from the data sheet's formula.
    pub clock_factor: f64,
    /// Whether the captured data line carries the bytes that the chip sends.
    pub sees_reads: bool,
    /// Whether the times are real, and not just an order of events.
    pub has_times: bool,
    /// The time between two samples, or 0 if it is unknown.
    pub sample_period: Picos,
}

impl CheckerConfig {
    /// Returns the configuration for a part whose configuration pins are unknown.
    pub fn new(part: &'static Part, bus: Bus) -> Self {
        Self {
            chip: Chip {
                part,
                bus,
                address: *part.addresses.start(),
                subaddresses: (0..SUBADDRESSES).collect(),
            },
            addresses: part.addresses.clone(),
            other_devices: Vec::new(),
            resets_at_power_on: false,
            frame: part.frame.1,
            clock_factor: 1.0,
            sees_reads: true,
            has_times: true,
            sample_period: 0,
        }
    }
}
