//! Plans a scenario that grows by one step at a time, without planning the earlier steps again.

use std::sync::Arc;

use super::case::{Case, ScenarioInfo};
use super::chip_state::ChipState;
use super::compiler::Compiler;
use super::file_diagnostics::FileDiagnostics;
use super::history::CheckHistory;
use super::{all_values, steps};
use crate::base::input::{self, Diagnostic, Source, SpannedError};
use crate::engine::explore;
use crate::rig::config::Rig;
use crate::scenario::{Scenario, TreeSize};

/// The name that messages give the scenario's file.
const FILE_NAME: &str = "shell";
const SCENARIO_NAME: &str = "Typed in the shell";

/// The steps that have been accepted so far, and the state from which the next one is planned.
///
/// Each step gets the actions and the line numbers that it has in [`IncrementalPlanner::text`].
pub(crate) struct IncrementalPlanner {
    steps: Vec<String>,
    state: State,
}

/// Everything about the earlier steps that planning the next one depends on.
#[derive(Clone, Copy)]
struct State {
    chip: ChipState,
    history: CheckHistory,
    tree_size: TreeSize,
    /// The length of the steps' lines in the scenario's text.
    bytes: usize,
    /// An upper bound on the number of YAML keys and values in those lines.
    values: usize,
}

impl IncrementalPlanner {
    pub fn new(rig: &Rig) -> Self {
        Self {
            steps: Vec::new(),
            state: State {
                chip: ChipState::new(rig),
                history: CheckHistory::default(),
                tree_size: TreeSize::default(),
                bytes: 0,
                values: 0,
            },
        }
    }

    pub fn steps(&self) -> &[String] {
        &self.steps
    }

    /// Returns the text of a scenario file that has the accepted steps.
    pub fn text(&self) -> String {
        explore::scenario(SCENARIO_NAME, &self.steps)
    }

    /// Adds a YAML comment to the line of the last accepted step.
    pub fn comment_on_last(&mut self, comment: &str) {
        if let Some(step) = self.steps.last_mut() {
            let comment = format!("   # {comment}");
            self.state.bytes += comment.len();
            *step += &comment;
        }
    }

    /// Plans one more step. Returns a case that has only this step's actions, or `None` if the step
    /// is invalid, and the step's errors and warnings.
    ///
    /// A step that is invalid or skipped is not accepted, and leaves the planner as it was.
    pub fn add(&mut self, step: &str, rig: &Rig) -> (Option<Case>, Vec<Diagnostic>) {
        let scenario = match self.parse(step) {
            Ok(scenario) => scenario,
            Err(error) => return (None, vec![error]),
        };
        let (mut state, mut file) = (self.state, FileDiagnostics::default());
        let case = compile(&scenario, rig, &mut state, &mut file)
            .map_err(|error| file.error(error))
            .ok()
            .filter(|_| !file.has_errors());
        if case.as_ref().is_some_and(|case| case.skip.is_none()) {
            state.bytes += "  - \n".len() + step.len();
            state.values += value_bound(&scenario);
            self.state = state;
            self.steps.push(step.to_owned());
        }
        (case, file.diagnose(&scenario))
    }

    /// Returns a scenario that has only `step`, at the line that follows the accepted steps.
    fn parse(&self, step: &str) -> Result<Scenario, Diagnostic> {
        // What follows a line break could change the rest of the saved scenario.
        if step.contains(['\r', '\n']) {
            return Err(Diagnostic::for_file(FILE_NAME, "a step takes one line"));
        }
        let read = |steps: &[String]| {
            let text = explore::scenario(SCENARIO_NAME, steps);
            Scenario::read(String::new(), Source::new(FILE_NAME, text.as_bytes())?)
        };
        let new = [step.to_owned()];
        // Near a size limit the whole text is read, so that a step is refused if the saved scenario
        // could not be read.
        if let Ok(alone) = read(&new)
            && self.state.bytes + alone.source.text.len() <= input::MAX_BYTES
            && self.state.values + value_bound(&alone) <= input::MAX_VALUES
        {
            return Ok(alone.with_line_offset(self.steps.len() as u32));
        }
        // The step may be valid only in the whole text, if it has an alias of an earlier anchor.
        read(&[&self.steps[..], &new].concat()).map(Scenario::with_only_last_step)
    }
}

/// Returns an upper bound on the number of YAML keys and values in a scenario's steps.
fn value_bound(scenario: &Scenario) -> usize {
    2 * scenario.root.get_or_self("steps").expanded_size()
}

/// Compiles a scenario that has no matrix, starting from `state`, and updates `state`.
fn compile(
    scenario: &Scenario,
    rig: &Rig,
    state: &mut State,
    file: &mut FileDiagnostics,
) -> Result<Case, SpannedError> {
    let tree =
        scenario.build_tree_after(state.tree_size, &|name| all_values::resolve(name, rig))?;
    for (lint, warning) in &tree.warnings {
        file.warn(*lint, warning.clone());
    }
    let mut compiler = Compiler::new(scenario, rig, state.chip, state.history);
    tree.unroll(&Default::default(), &mut |step| {
        steps::compile(&mut compiler, step, file)
    });
    (state.chip, state.history, state.tree_size) = (compiler.chip, compiler.history, tree.size);
    let (actions, skip) = compiler.finish(file);
    Ok(Case {
        id: FILE_NAME.to_owned(),
        scenario: Arc::new(ScenarioInfo::from(scenario)),
        skip,
        finally: actions.len(),
        actions,
        known_failure: None,
        gaps: file.gaps(),
    })
}

#[cfg(test)]
mod tests;
