//! Runs the steps of a case's `finally`.

use super::case::{CaseRun, Executor, catch_panic};
use super::steps::hook;
use super::steps::sequence::Progress;
use super::stop::{EarlyStop, StepResult};
use crate::chip::device::ShadowState;
use crate::chip::part::Part;
use crate::engine::plan::Case;
use crate::engine::plan::action::{Action, ActionKind};
use crate::results::record::CaseRecord;
use crate::results::verdict::Outcome;
use crate::rig::session::RigError;
use crate::system::interrupt;

impl Executor {
    /// Tries each step of `finally`, whatever came of the case and of the steps before it.
    ///
    /// `steps` says how far the case's own steps got.
    pub(super) fn finally(&mut self, run: &mut CaseRun, steps: &Progress) {
        let case = run.case;
        let mut is_reachable = !run.error.as_ref().is_some_and(RigError::breaks_link);
        let was_skipped = matches!(run.attempt.steps, Outcome::Skipped(..));
        let mut has_omitted_steps = false;
        for action in &case.actions[case.finally..] {
            is_reachable &= interrupt::received().is_none();
            let record = &mut run.record;
            let evidence = (
                record.cause.clone(),
                record.registers.clone(),
                record.registers_at_upset,
            );
            let mut progress = Progress {
                current: Some(action),
                ..Progress::default()
            };
            let only = std::slice::from_ref(action);
            let mut result = match is_reachable {
                true => catch_panic(|| self.perform(case, only, record, &mut progress)),
                false => self.perform_without_chip(action, record, &mut has_omitted_steps),
            };
            // Run a hook again, because it may have been killed before it switched anything off.
            if let Err(EarlyStop::Error(error)) = &result
                && is_reachable
                && (error.breaks_link() || matches!(error, RigError::Interrupted(_)))
            {
                is_reachable = false;
                self.session.recover(error);
                let again = self.perform_without_chip(action, record, &mut has_omitted_steps);
                result = again.and(result);
            }
            if was_skipped
                && let Err(EarlyStop::Fail(failure)) = &result
                && depends_on_skipped_steps(action, case, steps, self.session.rig.chip.part)
            {
                let reason = format!("not judged, as it depends on skipped steps: {failure}");
                result = Err(EarlyStop::Skip(reason));
            }
            let outcome =
                (result.as_ref().err()).map_or(Outcome::Passed, |stop| stop.outcome(&progress));
            let is_deciding = run.attempt.outcome().yields_to(&outcome);
            match result {
                Err(stop) if is_deciding => self.collect_evidence(stop, &progress, run),
                // The evidence stays that of the outcome that decides the verdict.
                _ => (record.cause, record.registers, record.registers_at_upset) = evidence,
            }
            if outcome != Outcome::Passed {
                let place = action.context.location(&case.scenario.file, action.line);
                run.attempt.finally.push((place, outcome));
            }
        }
        if has_omitted_steps {
            let note = "of `finally`, only the hooks were run, as the chip was out of reach";
            run.record.note(note.to_owned());
        }
        if has_omitted_steps && *run.attempt.outcome() == Outcome::Passed {
            // Only a signal leaves steps out without a rig error, and then the case has not passed.
            let signal = RigError::Interrupted(interrupt::received().unwrap_or_default());
            run.attempt.steps = Outcome::Interrupted(run.error.insert(signal).to_string());
        }
    }

    /// Runs a hook, and leaves any other action out. It is used after a lost link or a signal.
    fn perform_without_chip(
        &self,
        action: &Action,
        record: &mut CaseRecord,
        has_omitted_steps: &mut bool,
    ) -> StepResult {
        let ActionKind::Hook(call) = &action.kind else {
            *has_omitted_steps = true;
            return Ok(());
        };
        *has_omitted_steps |= !call.expect.is_empty();
        Ok(hook::run_without_chip(&self.session.rig, call, record)?)
    }
}

/// Returns whether `action` expects a value that only the skipped steps would have written.
///
/// The plan of `finally` assumes that every step ran, so a good chip fails such a check. `steps`
/// says which step was skipped.
fn depends_on_skipped_steps(action: &Action, case: &Case, steps: &Progress, part: &Part) -> bool {
    let is_skipped = |step: &Action| steps.current.is_some_and(|at| std::ptr::eq(at, step));
    let planned = &case.actions[..case.finally];
    let done = &planned[..planned.iter().position(is_skipped).unwrap_or_default()];
    let contents = |actions: &[Action]| {
        let latest = actions.iter().rev().find_map(|action| action.memory);
        latest.unwrap_or(ShadowState::after_reset(part)).values()
    };
    let (actual, planned) = (contents(done), contents(planned));
    let expected = action.memory.map_or(planned.clone(), |now| now.values());
    let is_unwritten = |at: usize| actual[at] != planned[at] && expected[at] == planned[at];
    let mut unwritten = (0..planned.len()).filter(|at| is_unwritten(*at));
    match &action.kind {
        ActionKind::Hook(_) | ActionKind::Ask(_) => false,
        ActionKind::Op(checked) => unwritten.any(|at| {
            let mut read = checked.cells.iter().filter_map(|cell| cell.register);
            read.any(|register| usize::from(register) == at)
        }),
        _ => unwritten.next().is_some(),
    }
}
