//! The mistakes of one file: the first at each place, however many cases meet it.

use std::collections::{BTreeMap, BTreeSet};

use crate::base::input::{Diagnostic, Position, SpannedError};
use crate::scenario::Scenario;
use crate::scenario::file::Lint;

/// Mistakes shown for one file. More are nearly always the same one again.
const SHOWN: usize = 20;

#[derive(Default)]
pub(super) struct Findings {
    errors: BTreeMap<Position, SpannedError>,
    warnings: BTreeMap<(Position, &'static str), SpannedError>,
    /// What keeps its cases from verifying a requirement in full.
    pub gaps: BTreeSet<&'static str>,
}

impl Findings {
    pub fn error(&mut self, flaw: SpannedError) {
        self.errors.entry(flaw.at).or_insert(flaw);
    }

    pub fn warn(&mut self, lint: Lint, flaw: SpannedError) {
        let place = (flaw.at, lint.name());
        self.warnings.entry(place).or_insert(flaw);
        self.gaps.extend(match lint {
            Lint::UnusedVariable => Some("a variable of its scenario reaches no step"),
            Lint::UncheckedBits => Some("its scenario expects bits that prove nothing"),
            _ => None,
        });
    }

    pub fn has_errors(&self) -> bool {
        !self.errors.is_empty()
    }

    /// The errors, then the warnings.
    pub fn diagnose(mut self, source: &Scenario) -> Vec<Diagnostic> {
        if self.has_errors() {
            // A misspelt variable is one mistake, not also an unused one.
            self.warnings
                .retain(|(_, name), _| *name != Lint::UnusedVariable.name());
        }
        let hidden = (self.errors.len() + self.warnings.len()).saturating_sub(SHOWN);
        let errors = self.errors.into_values().map(|flaw| source.diagnose(flaw));
        let warnings = self.warnings.into_iter().map(|((.., name), mut flaw)| {
            flaw.message += &format!("; if that is meant, add `allow: [{name}]`");
            source.diagnose(flaw).into_warning(name)
        });
        let mut shown: Vec<_> = errors.chain(warnings).take(SHOWN).collect();
        if let Some(last) = shown.last_mut().filter(|_| hidden > 0) {
            last.message += &format!(" ({hidden} more in this file are not shown)");
        }
        shown
    }
}
