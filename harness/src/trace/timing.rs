//! Tracks the shortest value of each bus timing parameter.
//!
//! The decoders fill in a [`ShortestIntervals`] for each message. The checker merges those of the
//! chip's messages, and compares the result with the data sheet's minimums.

use crate::base::units::rounded;
use crate::base::wire::timing::Corner;
use crate::trace::capture::{MICRO, MILLI, NANO, Picos};

const CORNERS: usize = Corner::CeRecovery as usize + 1;

/// The shortest measurement of each interval, as its length and the time at which it ended.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct ShortestIntervals {
    corners: [Option<(Picos, Picos)>; CORNERS],
    /// The shortest seven clock periods of one byte. They give the clock period seven times as
    /// precisely as a single period does.
    pub byte: Option<(Picos, Picos)>,
}

fn shorter(a: Option<(Picos, Picos)>, b: Option<(Picos, Picos)>) -> Option<(Picos, Picos)> {
    a.into_iter().chain(b).min()
}

impl ShortestIntervals {
    /// Records an interval. It is ignored if its start, `from`, was not seen.
    pub fn record(&mut self, corner: Corner, from: Option<Picos>, to: Picos) {
        self.corners[corner as usize] = shorter(self.get(corner), from.map(|from| (to - from, to)));
    }

    pub fn record_byte(&mut self, first_rise: Picos, eighth_rise: Picos) {
        self.byte = shorter(self.byte, Some((eighth_rise - first_rise, eighth_rise)));
    }

    pub fn get(&self, corner: Corner) -> Option<(Picos, Picos)> {
        self.corners[corner as usize]
    }

    pub fn merge(&mut self, other: &Self) {
        self.corners =
            std::array::from_fn(|index| shorter(self.corners[index], other.corners[index]));
        self.byte = shorter(self.byte, other.byte);
    }
}

/// Formats a duration with a suitable unit, as in `1.3 µs`.
pub(crate) fn format_duration(time: Picos) -> String {
    match time {
        ..MICRO => format!("{} ns", rounded(time as f64 / NANO as f64)),
        MICRO..MILLI => format!("{} µs", rounded(time as f64 / MICRO as f64)),
        MILLI.. => format!("{} ms", rounded(time as f64 / MILLI as f64)),
    }
}
