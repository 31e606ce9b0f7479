//! What the LCD outputs and CLK must do in a given mode. Voltages are fractions of VLCD.

use super::settings::{Bias, Blink, Inversion, Mux};
use crate::base::units::Hertz;
use crate::base::wire::Output;

/// The state of a chip's control fields.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Mode {
    pub display: bool,
    pub mux: Mux,
    pub bias: Bias,
    /// The nominal frame frequency on the internal oscillator.
    pub frame: Hertz,
    pub blink: Blink,
    pub inversion: Inversion,
    pub external_clock: bool,
    pub clock_out: bool,
}

impl Mode {
    /// Returns the number of CLK periods in a frame, according to the footnote of Table 19.
    pub fn clocks_per_frame(&self) -> f64 {
        2.0 * f64::from(self.mux.backplanes())
    }

    pub fn nominal_clock(&self) -> Hertz {
        Hertz(self.frame.0 * self.clocks_per_frame())
    }

    /// Returns whether the chip outputs a running clock on CLK (§8.2.1.1).
    pub fn drives_clock(&self) -> bool {
        self.display && self.clock_out && !self.external_clock
    }

    /// Returns the number of frames after which the waveforms repeat.
    pub fn frames_per_period(&self) -> f64 {
        match self.inversion {
            Inversion::Line => 1.0,
            Inversion::Frame => 2.0,
        }
    }

    /// Returns the row of display data that a backplane pin carries (§9.3.1).
    pub fn row(&self, com: u8) -> u8 {
        match (self.mux, com) {
            (Mux::Three, 3) => 1,
            _ => com % self.mux.backplanes(),
        }
    }

    /// Returns the levels that a backplane takes, from VSS up (Table 12).
    pub fn levels(&self) -> &'static [f64] {
        match (self.mux, self.bias) {
            (Mux::Static, _) => &[0.0, 1.0],
            (_, Bias::Half) => &[0.0, 0.5, 1.0],
            (_, Bias::Third) => &[0.0, 1.0 / 3.0, 2.0 / 3.0, 1.0],
        }
    }

    /// Returns the levels that a segment output takes, from VSS up.
    pub fn segment_levels(&self) -> &'static [f64] {
        if self.levels().len() == 4 {
            self.levels()
        } else {
            &[0.0, 1.0]
        }
    }

    /// Returns the level of an output in a time slot with line inversion, according to the figures
    /// of §9.2.2. In slot 0, COM0 is at VLCD. `column` has a bit set for each row in which the
    /// segment is lit.
    pub fn level(&self, output: Output, column: u8, slot: usize) -> f64 {
        let slot = (slot + 1) % self.clocks_per_frame() as usize;
        let (row, has_thirds) = ((slot / 2) as u8, self.levels().len() == 4);
        let first = match output {
            Output::Com(com) if self.row(com) == row => 0.0,
            Output::Com(_) if has_thirds => 2.0 / 3.0,
            Output::Com(_) => 0.5,
            Output::Seg(_) if column >> row & 1 == 1 => 1.0,
            Output::Seg(_) if has_thirds => 1.0 / 3.0,
            Output::Seg(_) => 0.0,
        };
        if slot.is_multiple_of(2) {
            first
        } else {
            1.0 - first
        }
    }

    /// Returns the RMS voltage across an element that is on or off (Equations 3 and 4).
    pub fn rms(&self, on: bool) -> f64 {
        let n = f64::from(self.mux.backplanes());
        let a: f64 = if self.mux == Mux::Static || self.bias == Bias::Half {
            1.0
        } else {
            2.0
        };
        let cross = if on { 2.0 * a } else { -2.0 * a };
        ((a * a + cross + n) / (n * (1.0 + a).powi(2))).sqrt()
    }
}
