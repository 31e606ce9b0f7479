//! Runs one attempt at a case, from a freshly reset chip to its outcome and evidence.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::deadline::time_limit;
use super::evidence;
use super::options::ExploreOptions;
use super::reference_clock::References;
use super::steps::StepEnv;
use super::steps::sequence::{Progress, perform_all};
use super::stop::{EarlyStop, StepResult};
use crate::engine::plan::Case;
use crate::engine::plan::action::{Action, ActionKind};
use crate::results::record::{CaseRecord, SkipKind};
use crate::results::verdict::{Attempt, Outcome, RigCheck};
use crate::rig::session::{RigError, Session};

/// Performs the actions of cases on a session, and reports what happened.
pub(crate) struct Executor {
    pub session: Session,
    references: References,
    /// How `explore` works in the next case.
    pub explore_options: ExploreOptions,
}

/// An attempt at a case, while it is in progress.
pub(super) struct CaseRun<'a> {
    pub case: &'a Case,
    /// The measurements and the evidence so far.
    pub record: CaseRecord,
    pub attempt: Attempt,
    /// The rig error that ended the attempt, or that came while its failure was being examined.
    pub error: Option<RigError>,
    /// Whether the failure came during a `watch` step.
    has_failed_in_watch: bool,
}

impl<'a> CaseRun<'a> {
    fn new(case: &'a Case) -> Self {
        Self {
            case,
            record: CaseRecord::new(&case.id, &case.scenario.id),
            attempt: Attempt::default(),
            error: None,
            has_failed_in_watch: false,
        }
    }
}

impl Executor {
    pub fn new(session: Session) -> Self {
        Self {
            session,
            references: References::default(),
            explore_options: ExploreOptions::default(),
        }
    }

    /// Runs a case that is not skipped. Returns its record, and any rig error that ended it.
    pub fn run(&mut self, case: &Case) -> (CaseRecord, Option<RigError>) {
        let before = self.session.usage();
        let (mut run, mut progress) = (CaseRun::new(case), Progress::default());
        let steps = &case.actions[..case.finally];
        let result = catch_panic(|| {
            self.references.refresh(&mut self.session, &case.actions)?;
            self.session.fresh()?;
            self.perform(case, steps, &mut run.record, &mut progress)
        });
        if let Err(stop) = result {
            run.attempt.steps = stop.outcome(&progress);
            self.collect_evidence(stop, &progress, &mut run);
        }
        if progress.has_begun {
            self.finally(&mut run, &progress);
        }
        run.attempt.rig_check = self.check_rig(&mut run);
        if let Some(error) = &run.error {
            self.session.recover(error);
        }
        // Discard pending violations, or the next case is blamed.
        self.session.take_violation(&case.scenario.hazards);
        let mut record = run.attempt.conclude(run.record);
        let after = self.session.usage();
        record.rig_seconds = (after.elapsed - before.elapsed).as_secs_f64();
        record.round_trips = after.round_trips - before.round_trips;
        (record, run.error)
    }

    /// Readies the rig for steps that come one at a time, through [`Executor::step`].
    pub fn prepare(&mut self) -> Result<(), RigError> {
        self.references.measure(&mut self.session, true, true)?;
        self.session.fresh().map(drop)
    }

    /// Performs the actions of `case`, with the chip as the earlier steps left it.
    pub fn step(&mut self, case: &Case) -> Result<CaseRecord, RigError> {
        let (mut record, actions) = (CaseRun::new(case).record, &case.actions);
        let progress = &mut Progress::default();
        let outcome = match catch_panic(|| self.perform(case, actions, &mut record, progress)) {
            Ok(()) => Outcome::Passed,
            Err(EarlyStop::Error(error) | EarlyStop::FailThenError(_, error))
                if !matches!(error, RigError::Hook { .. }) =>
            {
                self.session.recover(&error);
                return Err(error);
            }
            Err(stop) => stop.outcome(&Progress::default()),
        };
        let violation = self.session.take_violation(&case.scenario.hazards);
        record
            .notes
            .extend(violation.map(|violation| violation.to_string()));
        Ok(Attempt::from(outcome).conclude(record))
    }

    /// Performs some of a case's actions on the link as it is, within a deadline of their own.
    pub(super) fn perform<'a>(
        &mut self,
        case: &Case,
        actions: &'a [Action],
        record: &mut CaseRecord,
        progress: &mut Progress<'a>,
    ) -> StepResult {
        let rig = self.session.rig.clone();
        let backend = self.session.backend.clone();
        let link = self.session.ready()?;
        link.set_deadline(Some(time_limit(case, actions, &rig)));
        let mut env = StepEnv {
            rig: &rig,
            began: link.elapsed(),
            link,
            backend: &*backend,
            references: &self.references,
            explore_options: self.explore_options,
            record,
        };
        perform_all(&mut env, actions, progress)
    }

    /// Records where the case stopped and the traffic up to there. After a failure, it also reads
    /// the registers.
    pub(super) fn collect_evidence(
        &mut self,
        stop: EarlyStop,
        progress: &Progress,
        run: &mut CaseRun,
    ) {
        let (failure, error) = match stop {
            EarlyStop::Skip(_) => return,
            EarlyStop::Fail(failure) => (Some(failure), None),
            EarlyStop::Error(error) => (None, Some(error)),
            EarlyStop::FailThenError(failure, error) => (Some(failure), Some(error)),
        };
        let (record, file) = (&mut run.record, &run.case.scenario.file);
        let (action, link) = (progress.current, self.session.link());
        record.place = action.map(|action| action.context.location(file, action.line));
        record.traffic = link
            .as_ref()
            .map(|link| evidence::recent_traffic(link, progress.ops_after_current))
            .unwrap_or_default();
        run.error = error;
        let Some(failure) = failure else { return };
        record.cause.get_or_insert(failure);
        run.has_failed_in_watch =
            action.is_some_and(|action| matches!(action.kind, ActionKind::Watch(_)));
        if let Some(link) = link.filter(|_| !record.registers_at_upset && run.error.is_none()) {
            match evidence::read_registers(link, progress.sent.and_then(|action| action.memory)) {
                Ok(registers) => record.registers = registers,
                Err(error) => run.error = Some(error),
            }
        }
    }

    /// Checks that the rig worked properly during the attempt.
    fn check_rig(&mut self, run: &mut CaseRun) -> RigCheck {
        let check = match run.attempt.outcome() {
            Outcome::Failed(_) => self.check_rig_after_failure(run),
            _ => RigCheck::Good,
        };
        if run.error.is_some() {
            return check;
        }
        let violation = self.session.take_violation(&run.case.scenario.hazards);
        let has_passed = *run.attempt.outcome() == Outcome::Passed;
        run.error = violation
            .filter(|_| has_passed)
            .or_else(|| self.session.verify_locks().err());
        let error = run.error.as_ref();
        error.map_or(check, |error| RigCheck::Error(error.to_string()))
    }

    /// Runs the preflight checks again, in case bad wiring has caused the failure.
    fn check_rig_after_failure(&mut self, run: &mut CaseRun) -> RigCheck {
        self.session.invalidate_preflight();
        let Some(error) = run.error.take().or_else(|| self.session.ready().err()) else {
            return RigCheck::Good;
        };
        self.session.recover(&error);
        match error {
            // The runner reports the signal for the whole run.
            RigError::Interrupted(_) => RigCheck::Good,
            _ if !error.is_wiring() => RigCheck::Error(error.to_string()),
            // A chip that hangs under a disturbance looks like a broken wire, but it has failed.
            _ if run.has_failed_in_watch => RigCheck::Good,
            _ => RigCheck::BadWiring(run.error.insert(error).to_string()),
        }
    }
}

impl EarlyStop {
    /// Returns the outcome of the steps that ended here.
    pub(super) fn outcome(&self, progress: &Progress) -> Outcome {
        match self {
            Self::Fail(failure) | Self::FailThenError(failure, _) => {
                let in_context = |action: &Action| action.context.prefix_message(failure);
                Outcome::Failed(progress.current.map_or_else(|| failure.clone(), in_context))
            }
            Self::Skip(lack) => Outcome::Skipped(SkipKind::RigLacks, lack.clone()),
            Self::Error(error @ RigError::Interrupted(_)) => {
                Outcome::Interrupted(error.to_string())
            }
            Self::Error(error) => Outcome::RigError(error.to_string()),
        }
    }
}

/// Does `work`, and turns a panic in it into a rig error.
pub(super) fn catch_panic(work: impl FnOnce() -> StepResult) -> StepResult {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text
            .or(panic.downcast_ref::<&str>().copied())
            .unwrap_or_default();
        Err(RigError::Panic(text.to_owned()).into())
    })
}
