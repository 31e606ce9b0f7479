//! The shortest intervals of some traffic.

use crate::base::units::rounded;
use crate::base::wire::timing::Corner;
use crate::trace::capture::{MICRO, MILLI, NANO, Picos};

const CORNERS: usize = Corner::CeRecovery as usize + 1;

/// Each interval's shortest length, with when that ended.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Shortest {
    corners: [Option<(Picos, Picos)>; CORNERS],
    /// Seven periods in a row, which tell the clock seven times as finely as one.
    pub byte: Option<(Picos, Picos)>,
}

fn least(a: Option<(Picos, Picos)>, b: Option<(Picos, Picos)>) -> Option<(Picos, Picos)> {
    a.into_iter().chain(b).min()
}

impl Shortest {
    pub fn note(&mut self, corner: Corner, from: Option<Picos>, to: Picos) {
        self.corners[corner as usize] = least(self.get(corner), from.map(|from| (to - from, to)));
    }

    pub fn note_byte(&mut self, first_rise: Picos, eighth_rise: Picos) {
        self.byte = least(self.byte, Some((eighth_rise - first_rise, eighth_rise)));
    }

    pub fn get(&self, corner: Corner) -> Option<(Picos, Picos)> {
        self.corners[corner as usize]
    }

    pub fn absorb(&mut self, other: &Self) {
        self.corners =
            std::array::from_fn(|index| least(self.corners[index], other.corners[index]));
        self.byte = least(self.byte, other.byte);
    }
}

/// Formats a duration with a suitable unit, as in `1.3 µs`.
pub(crate) fn duration(time: Picos) -> String {
    match time {
        ..MICRO => format!("{} ns", rounded(time as f64 / NANO as f64)),
        MICRO..MILLI => format!("{} µs", rounded(time as f64 / MICRO as f64)),
        MILLI.. => format!("{} ms", rounded(time as f64 / MILLI as f64)),
    }
}
