//! Warnings about traffic that is legal but surely unintended.

use super::action::Cell;
use super::compiler::Compiler;
use crate::chip::device::{Prediction, Violation};
use crate::scenario::file::Lint;

impl Compiler<'_> {
    pub fn lint_writes(&mut self, prediction: &Prediction) {
        for (violation, message) in prediction.violations(self.rig.chip.part) {
            self.warn(Lint::Violation(violation), &message);
        }
    }

    /// Warns of a one that the scenario spells out, and that proves nothing.
    pub fn lint_expected(&mut self, cells: &[Cell]) {
        let part = self.rig.chip.part;
        for cell in cells
            .iter()
            .filter(|cell| cell.register != Some(part.map.end()))
        {
            let defined = cell.register.map_or(0xFF, |at| part.defined_bits(at));
            let (bits, outside) = match (cell.value & !defined, cell.value & !cell.mask) {
                (0, 0) => continue,
                (0, bits) => (bits, "the mask".to_owned()),
                (bits, _) => (bits, format!("those that the {part} defines")),
            };
            let place = cell
                .register
                .map_or("the read".to_owned(), |at| part.map.name(at));
            let message = format!(
                "{:#04X} is expected of {place}, but its bits {bits:#04X} lie outside {outside}",
                cell.value
            );
            return self.warn(Lint::UncheckedBits, &message);
        }
    }

    /// What is wrong with the clock in the present state, if anything.
    pub fn clock_violation(&self) -> Option<Violation> {
        let mode = self.mode();
        if !self.powered {
            None
        } else if mode.display && mode.external_clock && self.driven_clock.is_none() {
            Some(Violation::NoClock)
        } else {
            (mode.clock_out && self.driven_clock.is_some()).then_some(Violation::ClockContention)
        }
    }

    /// Warns at the step that brings about a violation of the clock rules.
    pub fn lint_clock(&mut self, before: Option<Violation>) {
        let Some(violation) = self.clock_violation().filter(|now| Some(*now) != before) else {
            return;
        };
        let message = match violation {
            Violation::NoClock => "the display is on with no clock, which puts DC on the glass",
            _ => "the chip and the rig both drive CLK",
        };
        self.warn(Lint::Violation(violation), message);
    }
}
