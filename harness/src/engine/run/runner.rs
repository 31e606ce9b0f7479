//! Takes cases through a rig one by one, and keeps each result on disk as it comes.

use std::path::Path;

use super::case::Executor;
use super::evidence::Budget;
use super::explore::Chance;
use super::header::header;
use super::options::{Options, Vcd};
use crate::base::input::Diagnostic;
use crate::engine::plan::{Case, Skip};
use crate::equipment::adapter::Identity;
use crate::results::record::{
    CaseRecord, Event, JOURNAL, Journal, Record, RunRecord, SkipKind, StoreError, UNEXPECTED_PASS,
    Verdict, Warning,
};
use crate::results::report;
use crate::rig::session::{RigError, Session};
use crate::system::interrupt;
use crate::system::lock::Lock;

/// A link that breaks in this many cases running will not get better.
const STRIKES: u32 = 3;

pub(crate) struct Runner {
    executor: Executor,
    journal: Journal,
    options: Options,
    strikes: u32,
    /// Why the remaining cases are not run.
    halt: Option<Skip>,
    budget: Budget,
}

impl Runner {
    /// Begins the record of running `chosen`, which are some of `all`. Old reports are removed,
    /// unless they are from other processes with the same `run.id`. Without such an id, the caller
    /// holds the folder.
    pub fn start(
        session: Session,
        all: &[Case],
        chosen: &[&Case],
        run: RunRecord,
        warnings: &[Diagnostic],
        options: Options,
    ) -> Result<Self, StoreError> {
        let out = &options.out;
        let _turn = take_turn(&run, out)?;
        let is_joining = run.id.is_some() && Journal::run_id(out) == run.id;
        if !is_joining {
            report::clear(out)?;
        }
        let mut journal = Journal::open(out, session.site.is_lasting())?;
        let is_shared = run.id.is_some();
        let mut header = header(&session, all, run);
        header.warnings = warnings.iter().map(Warning::from).collect();
        if is_joining {
            journal.record = header;
        } else {
            journal.log(Event::Start(Box::new(header)))?;
        }
        let ids = chosen
            .iter()
            .map(|case| (case.id.clone(), case.scenario.id.clone()));
        journal.log(Event::Planned(ids.collect()))?;
        // No process is started for a skipped case, so the first one speaks for them.
        for case in all.iter().filter(|_| is_shared && !is_joining) {
            if let Some(skip) = &case.skip {
                journal.log(Event::Case(Box::new(skipped(case, skip))))?;
            }
        }
        let mut executor = Executor::new(session);
        executor.chance = Chance {
            seed: options.seed,
            shrinks: true,
        };
        Ok(Self {
            executor,
            journal,
            options,
            strikes: 0,
            halt: None,
            budget: Budget::default(),
        })
    }

    /// Has the cases from here on explore anew.
    pub fn next_round(&mut self) {
        self.executor.chance.seed = self.executor.chance.seed.wrapping_add(1);
    }

    pub fn is_halted(&self) -> bool {
        self.halt.is_some()
    }

    pub fn run(&mut self, case: &Case) -> Result<CaseRecord, StoreError> {
        let record = match case.skip.as_ref().or(self.halt.as_ref()) {
            Some(skip) => skipped(case, skip),
            None => self.execute(case)?,
        };
        if self.options.fail_fast && record.verdict >= Verdict::Fail {
            let reason = format!("not run after {} did not pass, with --fail-fast", case.id);
            self.halt.get_or_insert(Skip {
                kind: SkipKind::FailFast,
                reason,
            });
        }
        self.journal.log(Event::Case(Box::new(record.clone())))?;
        Ok(record)
    }

    fn execute(&mut self, case: &Case) -> Result<CaseRecord, StoreError> {
        let site = self.executor.session.site.clone();
        let is_bounded = self.options.vcd == Vcd::Failed;
        let mut earlier: Option<CaseRecord> = None;
        let mut wants_vcd;
        let mut record = loop {
            wants_vcd = self.options.vcd != Vcd::None && site.record_wires();
            let (mut record, error) = self.executor.run(case);
            if let Some(earlier) = earlier {
                record.retried = [earlier.retried, Vec::from_iter(earlier.message)].concat();
                record.rig_seconds += earlier.rig_seconds;
                record.round_trips += earlier.round_trips;
            }
            self.strikes = if error.as_ref().is_some_and(RigError::breaks_link) {
                self.strikes + 1
            } else {
                0
            };
            if error.is_some_and(|error| error.is_lasting()) || self.strikes >= STRIKES {
                let reason = format!("not run after the rig error in {}", case.id);
                self.halt = Some(Skip {
                    kind: SkipKind::RigBroken,
                    reason,
                });
            }
            let is_spent = record.retried.len() >= self.options.retries as usize;
            let is_expected = record.verdict == Verdict::Fail && case.known_failure.is_some();
            if record.verdict <= Verdict::Pass || is_expected || is_spent || self.is_halted() {
                break record;
            }
            earlier = Some(record);
        };
        if wants_vcd
            && (!is_bounded || (record.verdict == Verdict::Fail && self.budget.has_room_for_vcd()))
        {
            let out = &self.options.out;
            let name = report::write_vcd(out, &case.id, |out| site.write_wires(out))?;
            self.budget.vcd_bytes += out.join(&name).metadata().map_or(0, |file| file.len());
            record.vcd = Some(name);
        }
        if record.verdict >= Verdict::Fail {
            let lacks_vcd = wants_vcd && record.verdict == Verdict::Fail && record.vcd.is_none();
            self.budget.charge(&mut record, lacks_vcd);
        }
        if let Some(reason) = &case.known_failure {
            self.expect_failure(case, reason, &mut record)?;
        }
        let (known, session) = (&self.journal.record.rig, &self.executor.session);
        if let Some(Identity { serial, firmware }) = session.identity().cloned()
            && (&known.serial, &known.firmware, &known.instruments)
                != (&serial, &firmware, &session.instruments)
        {
            self.journal.log(Event::Adapter {
                serial,
                firmware,
                instruments: session.instruments.clone(),
            })?;
        }
        Ok(record)
    }

    /// A known failure is a skip, and a pass of it a warning.
    fn expect_failure(
        &mut self,
        case: &Case,
        reason: &str,
        record: &mut CaseRecord,
    ) -> Result<(), StoreError> {
        if record.verdict == Verdict::Fail {
            (record.verdict, record.skip) = (Verdict::Skip, Some(SkipKind::KnownFailure));
            record.message = record
                .message
                .take()
                .map(|message| format!("known failure ({reason}): {message}"));
        }
        if record.verdict != Verdict::Pass {
            return Ok(());
        }
        let message = format!(
            "{} passed, although it is a known failure: {reason}",
            case.id
        );
        let warning = Diagnostic::about(&case.scenario.file, message).into_warning(UNEXPECTED_PASS);
        self.journal.log(Event::Warning(Warning::from(&warning)))
    }

    /// Makes the rig safe, and then writes the reports. `trouble` is what cut the run short.
    pub fn finish(mut self, trouble: Option<String>) -> (Record, Result<(), StoreError>) {
        let session = &mut self.executor.session;
        let closed = session
            .close()
            .err()
            .map(|error| format!("the rig may not be safe: {error}"));
        let objection = session.take_objection(&[]).filter(|_| self.halt.is_none());
        let signal = interrupt::received().map(RigError::Interrupted);
        let faults = Vec::from_iter(self.executor.aftermath.into_iter().chain(closed));
        let error = trouble
            .or((!faults.is_empty()).then(|| faults.join("; ")))
            .or(signal.or(objection).map(|error| error.to_string()));
        let logged = self.journal.log(Event::End { error });
        let (record, out) = (self.journal.record, &self.options.out);
        let written = take_turn(&record.run, out).and_then(|turn| match turn {
            None => report::write(out, &record),
            Some(_) => report::write(out, &Journal::read(&out.join(JOURNAL))?),
        });
        (record, logged.and(written))
    }
}

/// Keeps the processes of a shared run from writing to its folder at the same time.
fn take_turn(run: &RunRecord, out: &Path) -> Result<Option<Lock>, StoreError> {
    run.id.as_ref().map(|_| report::hold(out, None)).transpose()
}

fn skipped(case: &Case, skip: &Skip) -> CaseRecord {
    let message = match skip.kind {
        SkipKind::NotApplicable => format!("not applicable: {}", skip.reason),
        _ => skip.reason.clone(),
    };
    CaseRecord {
        id: case.id.clone(),
        scenario: case.scenario.id.clone(),
        verdict: Verdict::Skip,
        skip: Some(skip.kind),
        message: Some(message),
        ..CaseRecord::default()
    }
}
