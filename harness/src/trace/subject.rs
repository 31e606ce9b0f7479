//! What is known about a chip and its capture before the capture is checked.

use std::ops::RangeInclusive;

use crate::base::units::Bounds;
use crate::base::wire::Bus;
use crate::chip::device::{Chip, SUBADDRESSES};
use crate::chip::part::Part;
use crate::trace::capture::Picos;

/// What is known of the chip and of the capture beforehand.
#[derive(Debug, Clone)]
pub(crate) struct CheckerConfig {
    pub chip: Chip,
    /// Those that it may have. The first to be answered is taken.
    pub addresses: RangeInclusive<u8>,
    pub other_devices: Vec<u8>,
    pub resets_at_power_on: bool,
    pub frame: Bounds,
    pub clock_factor: f64,
    pub sees_reads: bool,
    pub has_times: bool,
    /// The time between samples, or 0.
    pub sample: Picos,
}

impl CheckerConfig {
    /// A part of whose straps nothing is known.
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
            sample: 0,
        }
    }
}
