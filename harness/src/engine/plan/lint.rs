//! Warnings about traffic that is legal but surely unintended.

use super::action::Cell;
use super::compiler::Compiler;
use crate::chip::device::{Misuse, Prediction};
use crate::chip::part::registers::{self, END};
use crate::scenario::file::Lint;

impl Compiler<'_> {
    pub fn lint_writes(&mut self, prediction: &Prediction) {
        for (misuse, message) in prediction.misuses(self.rig.chip.part) {
            let lint = match misuse {
                Misuse::ResetValue => Lint::ResetValue,
                Misuse::ReservedBits => Lint::ReservedBits,
                Misuse::PastEnd => Lint::PastEnd,
            };
            self.warn(lint, &message);
        }
    }

    /// Warns of a one that the scenario spells out, and that proves nothing.
    pub fn lint_expected(&mut self, cells: &[Cell]) {
        let part = self.rig.chip.part;
        for cell in cells.iter().filter(|cell| cell.register != Some(END)) {
            let defined = cell.register.map_or(0xFF, |at| part.defined_bits(at));
            let (bits, outside) = match (cell.value & !defined, cell.value & !cell.mask) {
                (0, 0) => continue,
                (0, bits) => (bits, "the mask".to_owned()),
                (bits, _) => (bits, format!("those that the {part} defines")),
            };
            let place = cell.register.map_or("the read".to_owned(), registers::name);
            let message = format!(
                "{:#04X} is expected of {place}, but its bits {bits:#04X} lie outside {outside}",
                cell.value
            );
            return self.warn(Lint::UncheckedBits, &message);
        }
    }

    /// What is wrong with the clock in the present state, if anything.
    pub fn clock_hazard(&self) -> Option<Lint> {
        let mode = self.mode();
        if !self.powered {
            None
        } else if mode.display && mode.external_clock && self.driven_clock.is_none() {
            Some(Lint::NoClock)
        } else {
            (mode.clock_out && self.driven_clock.is_some()).then_some(Lint::ClockContention)
        }
    }

    /// Warns at the step that brings a hazard about.
    pub fn lint_clock(&mut self, before: Option<Lint>) {
        match self.clock_hazard().filter(|hazard| Some(*hazard) != before) {
            Some(lint @ Lint::NoClock) => {
                self.warn(
                    lint,
                    "the display is on with no clock, which puts DC on the glass",
                );
            }
            Some(lint) => self.warn(lint, "the chip and the rig both drive CLK"),
            None => {}
        }
    }
}
