//! Collects the errors and warnings of all the cases of one scenario file.

use std::collections::{BTreeMap, BTreeSet};

use crate::base::input::{Diagnostic, Position, SpannedError};
use crate::scenario::Scenario;
use crate::scenario::file::Lint;

/// The most diagnostics to show for one file. Any more nearly always repeat the same mistake.
const MAX_SHOWN: usize = 20;

/// Keeps the first error, and the first warning of each kind, at each position in a scenario.
#[derive(Default)]
pub(super) struct FileDiagnostics {
    errors: BTreeMap<Position, SpannedError>,
    warnings: BTreeMap<(Position, &'static str), SpannedError>,
    /// The reasons why the cases cannot verify a requirement in full.
    gaps: BTreeSet<&'static str>,
}

impl FileDiagnostics {
    pub fn error(&mut self, error: SpannedError) {
        self.errors.entry(error.at).or_insert(error);
    }

    pub fn warn(&mut self, lint: Lint, warning: SpannedError) {
        let place = (warning.at, lint.name());
        self.warnings.entry(place).or_insert(warning);
        self.gaps.extend(match lint {
            Lint::UnusedVariable => Some("a variable of its scenario reaches no step"),
            Lint::UncheckedBits => Some("its scenario expects bits that prove nothing"),
            _ => None,
        });
    }

    pub fn add_gaps(&mut self, gaps: &[&'static str]) {
        self.gaps.extend(gaps);
    }

    pub fn gaps(&self) -> Vec<&'static str> {
        self.gaps.iter().copied().collect()
    }

    pub fn has_errors(&self) -> bool {
        !self.errors.is_empty()
    }

    /// Returns the errors and then the warnings, ready to be shown.
    pub fn diagnose(mut self, scenario: &Scenario) -> Vec<Diagnostic> {
        if self.has_errors() {
            // A misspelt variable is already an error, so do not also report it as unused.
            self.warnings
                .retain(|(_, name), _| *name != Lint::UnusedVariable.name());
        }
        let hidden = (self.errors.len() + self.warnings.len()).saturating_sub(MAX_SHOWN);
        let errors = self
            .errors
            .into_values()
            .map(|error| scenario.diagnose(error));
        let warnings = self.warnings.into_iter().map(|((.., name), mut warning)| {
            warning.message += &format!("; if that is meant, add `allow: [{name}]`");
            scenario.diagnose(warning).into_warning(name)
        });
        let mut shown: Vec<_> = errors.chain(warnings).take(MAX_SHOWN).collect();
        if let Some(last) = shown.last_mut().filter(|_| hidden > 0) {
            last.message += &format!(" ({hidden} more in this file are not shown)");
        }
        shown
    }
}
