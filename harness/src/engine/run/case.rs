//! Runs one case, from a freshly reset chip to a verdict with its evidence.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use super::context::{Context, Step, Stop};
use super::evidence;
use super::explore::Chance;
use super::reference::References;
use super::sequence::Progress;
use crate::base::wire::Op;
use crate::engine::plan::Case;
use crate::engine::plan::action::{Action, Checked, Kind};
use crate::results::record::{CaseRecord, SkipKind, Verdict};
use crate::rig::config::Rig;
use crate::rig::session::{RigError, Session};

/// What a step may spend with instruments, each of whose answers has a deadline of its own.
const INSTRUMENT_TIME: Duration = Duration::from_secs(10);

pub(crate) struct Executor {
    pub session: Session,
    references: References,
    /// For the next case.
    pub chance: Chance,
    /// A rig error that came after a case had failed, and so is in no verdict.
    pub aftermath: Option<String>,
}

impl Executor {
    pub fn new(session: Session) -> Self {
        Self {
            session,
            references: References::default(),
            chance: Chance::default(),
            aftermath: None,
        }
    }

    /// Gives the record of a case that is not skipped, and the error if that is its verdict.
    pub fn run(&mut self, case: &Case) -> (CaseRecord, Option<RigError>) {
        let mut record = CaseRecord {
            id: case.id.clone(),
            scenario: case.scenario.id.clone(),
            verdict: Verdict::Pass,
            ..CaseRecord::default()
        };
        let before = self.session.usage();
        let mut progress = Progress::default();
        let actions = &case.actions[..case.finally];
        let outcome = guarded(|| {
            self.references.refresh(&mut self.session, &case.actions)?;
            self.session.fresh()?;
            self.perform(case, actions, &mut record, &mut progress)
        });
        let mut ending = outcome
            .err()
            .map(|stop| self.stop(stop, case, &mut record, &progress));
        if progress.has_begun {
            self.finally(case, &mut record, &mut ending);
        }
        let error = match ending {
            None => self.session.take_objection(&case.scenario.hazards),
            Some(Ending::Skipped) => None,
            Some(Ending::Failed {
                was_watched,
                dumped,
            }) => self.blame_rig(&record.id, was_watched, dumped),
            Some(Ending::Error(error)) => Some(error),
        };
        let error = error.or(self.session.verify_claim().err());
        record.close();
        if let Some(error) = &error {
            record.notes.extend(
                record
                    .message
                    .take()
                    .map(|first| format!("at first: {first}")),
            );
            (record.verdict, record.skip, record.message) =
                (Verdict::Error, None, Some(error.to_string()));
            record.unfinished = matches!(error, RigError::Interrupted(_));
            self.session.recover(error);
        }
        if record.verdict != Verdict::Pass {
            // They would otherwise be laid at the door of the next case.
            self.session.take_objection(&case.scenario.hazards);
        }
        let after = self.session.usage();
        record.rig_seconds = (after.elapsed - before.elapsed).as_secs_f64();
        record.round_trips = after.round_trips - before.round_trips;
        (record, error)
    }

    /// Readies the rig for steps that come one at a time, through [`Executor::step`].
    pub fn prepare(&mut self) -> Result<(), RigError> {
        self.references.measure(&mut self.session, true, true)?;
        self.session.fresh().map(drop)
    }

    /// Does the actions of `case` from `first` on, with the chip as the earlier ones have left it.
    pub fn step(&mut self, case: &Case, first: usize) -> Result<CaseRecord, RigError> {
        let mut record = CaseRecord {
            id: case.id.clone(),
            verdict: Verdict::Pass,
            ..CaseRecord::default()
        };
        let outcome = guarded(|| {
            self.perform(
                case,
                &case.actions[first..],
                &mut record,
                &mut Progress::default(),
            )
        });
        (record.verdict, record.message) = match outcome {
            Ok(()) => (Verdict::Pass, None),
            Err(Stop::Fail(message)) => (Verdict::Fail, Some(message)),
            Err(Stop::Skip(lack)) => (Verdict::Skip, Some(lack)),
            Err(Stop::Error(error @ RigError::Hook { .. })) => {
                (Verdict::Error, Some(error.to_string()))
            }
            Err(Stop::Error(error)) => {
                self.session.recover(&error);
                return Err(error);
            }
        };
        let objection = self.session.take_objection(&case.scenario.hazards);
        record
            .notes
            .extend(objection.map(|objection| objection.to_string()));
        record.close();
        Ok(record)
    }

    /// Does some of a case's actions on the link as it is, within a deadline of their own.
    pub(super) fn perform<'a>(
        &mut self,
        case: &Case,
        actions: &'a [Action],
        record: &mut CaseRecord,
        progress: &mut Progress<'a>,
    ) -> Step {
        let rig = self.session.rig.clone();
        let site = self.session.site.clone();
        let link = self.session.ready()?;
        let planned = || {
            actions
                .iter()
                .map(|action| planned_time(action, &rig))
                .sum()
        };
        link.set_deadline(Some(
            case.scenario
                .timeout
                .unwrap_or_else(|| rig.timeouts.case.saturating_add(planned())),
        ));
        let mut context = Context {
            rig: &rig,
            began: link.elapsed(),
            link,
            site: &*site,
            references: &self.references,
            chance: self.chance,
            record,
        };
        context.perform_all(actions, progress)
    }

    /// Records why a case has stopped, with the evidence.
    pub(super) fn stop(
        &mut self,
        stop: Stop,
        case: &Case,
        record: &mut CaseRecord,
        progress: &Progress,
    ) -> Ending {
        if !matches!(stop, Stop::Skip(_)) {
            record.place = progress
                .current
                .map(|action| action.around.place(&case.scenario.file, action.line));
            let traffic = self
                .session
                .link()
                .map(|link| evidence::recent_traffic(link, progress.beyond));
            record.traffic = traffic.unwrap_or_default();
        }
        match stop {
            Stop::Error(error) => Ending::Error(error),
            Stop::Skip(lack) => {
                (record.verdict, record.skip, record.message) =
                    (Verdict::Skip, Some(SkipKind::RigLacks), Some(lack));
                Ending::Skipped
            }
            Stop::Fail(message) => {
                record.verdict = Verdict::Fail;
                record.message = progress
                    .current
                    .map(|action| action.around.introduce(&message))
                    .or(Some(message.clone()));
                record.cause.get_or_insert(message);
                let memory = progress.sent.and_then(|action| action.memory);
                let link = self.session.link().filter(|_| !record.registers_at_upset);
                let dumped = link.map_or(Ok(()), |link| {
                    evidence::dump(link, memory).map(|registers| record.registers = registers)
                });
                let was_watched = progress
                    .current
                    .is_some_and(|action| matches!(action.kind, Kind::Watch(_)));
                Ending::Failed {
                    was_watched,
                    dumped,
                }
            }
        }
    }

    /// Checks the rig after a failure. Gives the error if that turns out to be to blame.
    fn blame_rig(
        &mut self,
        id: &str,
        was_watched: bool,
        dumped: Result<(), RigError>,
    ) -> Option<RigError> {
        self.session.doubt();
        let error = dumped.and_then(|()| self.session.ready().map(drop)).err()?;
        self.session.recover(&error);
        if !error.is_wiring() && !matches!(error, RigError::Interrupted(_)) {
            self.aftermath
                .get_or_insert(format!("after {id} had failed: {error}"));
        }
        // A chip that hangs under a disturbance looks like a broken wire, and has failed all the same.
        (error.is_wiring() && !was_watched).then_some(error)
    }
}

/// How a case has ended that did not pass.
pub(super) enum Ending {
    Skipped,
    /// With whether the rig still worked afterwards.
    Failed {
        was_watched: bool,
        dumped: Result<(), RigError>,
    },
    Error(RigError),
}

/// Does `work`, and takes a panic in it for a rig error.
pub(super) fn guarded(work: impl FnOnce() -> Step) -> Step {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text
            .or(panic.downcast_ref::<&str>().copied())
            .unwrap_or_default();
        Err(RigError::Panic(text.to_owned()).into())
    })
}

/// The time that an action means to take, which does not count against the rig's deadline.
fn planned_time(action: &Action, rig: &Rig) -> Duration {
    let hook = rig.timeouts.hook;
    match &action.kind {
        Kind::Op(Checked {
            op: Op::Power(true),
            ..
        }) => rig.wiring.power_on_time,
        Kind::Op(Checked {
            op: Op::Power(false),
            ..
        }) => rig.wiring.power_off_time,
        Kind::Wait(time)
        | Kind::Op(Checked {
            op: Op::Wait(time), ..
        }) => time.mul_f64(1.1),
        Kind::Watch(watch) => watch.duration + watch.every + hook,
        Kind::Hook(_) => hook,
        Kind::Dip(_, rise) => rise.mul_f64(1.1) + INSTRUMENT_TIME,
        Kind::Supply(_) | Kind::Current(..) => INSTRUMENT_TIME,
        // Other rigs may be asking first.
        Kind::Ask(_) | Kind::LcdByEye => rig.timeouts.ask.saturating_mul(16),
        Kind::ClockSteady(time) => time.mul_f64(1.5),
        _ => Duration::ZERO,
    }
}
