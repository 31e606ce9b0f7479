//! The steps of `finally`: each is tried, whatever came of the case and of those before it.

use super::case::{Ending, Executor, guarded};
use super::context::Stop;
use super::hook;
use super::sequence::Progress;
use crate::engine::plan::Case;
use crate::engine::plan::action::{Action, Kind};
use crate::results::record::CaseRecord;
use crate::rig::session::RigError;
use crate::system::interrupt;

impl Executor {
    /// The first thing that goes wrong is the case's `ending`, and any later one a note.
    pub(super) fn finally(
        &mut self,
        case: &Case,
        record: &mut CaseRecord,
        ending: &mut Option<Ending>,
    ) {
        let mut is_reachable = match ending {
            Some(
                Ending::Error(error)
                | Ending::Failed {
                    dumped: Err(error), ..
                },
            ) => !error.breaks_link(),
            _ => true,
        };
        let mut has_left_out = false;
        for action in &case.actions[case.finally..] {
            is_reachable &= interrupt::received().is_none();
            let place = || action.around.place(&case.scenario.file, action.line);
            let kept = ending.is_some().then(|| {
                (
                    record.cause.clone(),
                    record.registers.clone(),
                    record.registers_at_upset,
                )
            });
            let mut progress = Progress {
                current: Some(action),
                ..Progress::default()
            };
            let mut outcome = match &action.kind {
                _ if is_reachable => guarded(|| {
                    self.perform(case, std::slice::from_ref(action), record, &mut progress)
                }),
                _ => self.alone(action, record, &mut has_left_out),
            };
            // The hook was ended with its step, perhaps before it had switched anything off.
            if let Err(Stop::Error(error)) = &outcome
                && is_reachable
                && (error.breaks_link() || matches!(error, RigError::Interrupted(_)))
            {
                is_reachable = false;
                self.session.recover(error);
                outcome = self.alone(action, record, &mut has_left_out).and(outcome);
            }
            if let Some(kept) = kept {
                (record.cause, record.registers, record.registers_at_upset) = kept;
            }
            match (outcome, &*ending) {
                (Ok(()), _) => {}
                (Err(stop), None) => *ending = Some(self.stop(stop, case, record, &progress)),
                (Err(Stop::Error(error)), _) => {
                    let trouble =
                        format!("in the `finally` of {} at {}: {error}", case.id, place());
                    record.note(trouble.clone());
                    self.aftermath.get_or_insert(trouble);
                }
                (Err(Stop::Fail(text) | Stop::Skip(text)), _) => {
                    record.note(format!("then, at {}: {text}", place()))
                }
            }
        }
        if has_left_out {
            record.note(
                "of `finally`, only the hooks were run, as the chip was out of reach".to_owned(),
            );
            ending.get_or_insert(Ending::Error(RigError::Interrupted(
                interrupt::received().unwrap_or_default(),
            )));
        }
    }

    /// With the chip out of reach, or after a signal.
    fn alone(
        &self,
        action: &Action,
        record: &mut CaseRecord,
        has_left_out: &mut bool,
    ) -> Result<(), Stop> {
        match &action.kind {
            Kind::Hook(call) => {
                *has_left_out |= !call.expect.is_empty();
                Ok(hook::run_alone(&self.session.rig, call, record)?)
            }
            _ => {
                *has_left_out = true;
                Ok(())
            }
        }
    }
}
