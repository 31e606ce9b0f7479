//! Runs the steps of a case's `finally`.

use super::case::{CaseRun, Executor, catch_panic};
use super::steps::hook;
use super::steps::sequence::Progress;
use super::stop::{StepResult, Stop};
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
        let is_unpredictable = matches!(run.attempt.steps, Outcome::Skipped(..))
            && skipped_steps_change_the_chip(case, steps, self.session.rig.chip.part);
        let mut has_left_out = false;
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
                false => self.perform_without_chip(action, record, &mut has_left_out),
            };
            // A hook was ended with its step, perhaps before it had switched anything off.
            if let Err(Stop::Error(error)) = &result
                && is_reachable
                && (error.breaks_link() || matches!(error, RigError::Interrupted(_)))
            {
                is_reachable = false;
                self.session.recover(error);
                let again = self.perform_without_chip(action, record, &mut has_left_out);
                result = again.and(result);
            }
            if is_unpredictable
                && !matches!(action.kind, ActionKind::Hook(_) | ActionKind::Ask(_))
                && let Err(Stop::Fail(failure)) = &result
            {
                let reason = format!("not judged, as it depends on skipped steps: {failure}");
                result = Err(Stop::Skip(reason));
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
        if has_left_out {
            let note = "of `finally`, only the hooks were run, as the chip was out of reach";
            run.record.note(note.to_owned());
        }
        if has_left_out && *run.attempt.outcome() == Outcome::Passed {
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
        has_left_out: &mut bool,
    ) -> StepResult {
        let ActionKind::Hook(call) = &action.kind else {
            *has_left_out = true;
            return Ok(());
        };
        *has_left_out |= !call.expect.is_empty();
        Ok(hook::run_without_chip(&self.session.rig, call, record)?)
    }
}

/// Returns whether the steps after the one that stopped would have changed what the chip holds.
///
/// The plan of `finally` assumes that they ran, so a good chip could then fail its checks.
fn skipped_steps_change_the_chip(case: &Case, progress: &Progress, part: &Part) -> bool {
    let is_current = |action: &Action| progress.current.is_some_and(|at| std::ptr::eq(at, action));
    let steps = &case.actions[..case.finally];
    let done = steps.iter().position(is_current).unwrap_or_default();
    let contents = |actions: &[Action]| {
        let latest = actions.iter().rev().find_map(|action| action.memory);
        latest.unwrap_or(ShadowState::after_reset(part)).values()
    };
    contents(&steps[..done]) != contents(steps)
}
