//! Collects the errors and warnings of one case, each with the position of its step.

use std::sync::Arc;

use super::file_diagnostics::FileDiagnostics;
use crate::base::input::{Position, SpannedError};
use crate::scenario::file::Lint;
use crate::scenario::{Scenario, StepContext};

/// The position of the step that is being compiled, and the errors and warnings so far.
pub(super) struct CaseDiagnostics<'a> {
    scenario: &'a Scenario,
    /// The position of the current step's name.
    at: Position,
    context: Arc<StepContext>,
    /// After an invalid step the predicted state is a guess, so complaints about it are dropped.
    has_invalid_step: bool,
    errors: Vec<SpannedError>,
    warnings: Vec<(Lint, SpannedError)>,
}

impl<'a> CaseDiagnostics<'a> {
    pub fn new(scenario: &'a Scenario) -> Self {
        Self {
            scenario,
            at: Position::START,
            context: Arc::default(),
            has_invalid_step: false,
            errors: Vec::new(),
            warnings: Vec::new(),
        }
    }

    pub fn start_step(&mut self, at: Position, context: Arc<StepContext>) {
        (self.at, self.context) = (at, context);
    }

    /// Returns the position of the current step.
    pub fn position(&self) -> Position {
        self.at
    }

    /// Returns the loops, labels and shared files that enclose the current step.
    pub fn context(&self) -> Arc<StepContext> {
        self.context.clone()
    }

    /// Records that a step could not be parsed. The caller reports the error.
    pub fn skip_invalid_step(&mut self) {
        self.has_invalid_step = true;
    }

    pub fn add_error(&mut self, error: SpannedError) {
        // An error at the step's name, and not at one of its values, is about the predicted state.
        // An earlier invalid step may be its only cause.
        if !(self.has_invalid_step && error.at == self.at) {
            self.has_invalid_step = true;
            self.errors.push(self.context.add_use_sites(error));
        }
    }

    /// Warns of the current step, unless the scenario allows `lint`.
    pub fn warn(&mut self, lint: Lint, message: &str) {
        if !self.has_invalid_step && !self.scenario.header.allow.0.contains(&lint) {
            let warning = self.context.add_use_sites(self.at.error(message));
            self.warnings.push((lint, warning));
        }
    }

    /// Reports that the case checks nothing, unless an invalid step may have been its check.
    pub fn report_no_checks(&mut self) {
        if !self.errors.is_empty() {
            return;
        }
        let root = &self.scenario.root;
        self.at = root.entry("steps").map_or(self.at, |entry| entry.at);
        self.warn(
            Lint::NoChecks,
            "no step checks anything, so a faulty chip would pass",
        );
        if !self.scenario.header.covers.0.is_empty() {
            let covers = root.get_or_self("covers");
            self.errors
                .push(covers.error("a scenario that checks nothing covers nothing"));
        }
    }

    /// Adds the case's errors and warnings to those of its scenario.
    pub fn merge_into(self, file: &mut FileDiagnostics) {
        for error in self.errors {
            file.error(error);
        }
        for (lint, warning) in self.warnings {
            file.warn(lint, warning);
        }
    }
}
