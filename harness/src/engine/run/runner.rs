//! Runs cases on a rig one by one, with their retries, and logs each result as it comes.

use std::collections::HashMap;
use std::path::Path;

use super::case::Executor;
use super::evidence::EvidenceBudget;
use super::options::{ExploreOptions, RunOptions, SaveVcd};
use crate::engine::plan::{Case, Skip};
use crate::equipment::adapter::AdapterIdentity;
use crate::results::folder::{FileError, Journal};
use crate::results::record::{CaseRecord, Event, Record, SkipKind, Verdict, Warning};
use crate::results::verdict::{Attempt, Outcome, Retries};
use crate::rig::session::{RigError, Session};
use crate::system::interrupt;

/// The run ends when the link has broken in this many attempts in a row.
const MOST_BROKEN_LINKS: u32 = 3;

/// Runs one rig's cases, and keeps that rig's journal.
pub(crate) struct Runner {
    executor: Executor,
    journal: Journal,
    options: RunOptions,
    /// The seed that each case had in the run that `--rerun-failed` continues.
    earlier_seeds: HashMap<String, u64>,
    /// The round of a soak, counted from 0.
    round: u64,
    /// How many attempts in a row have ended with a broken link.
    broken_links: u32,
    /// Why the remaining cases are not run.
    halt: Option<Skip>,
    budget: EvidenceBudget,
}

impl Runner {
    /// Logs that `cases` are going to run.
    pub fn new(
        session: Session,
        mut journal: Journal,
        cases: &[Case],
        options: RunOptions,
    ) -> Result<Self, FileError> {
        let carried_over = journal.record.cases.iter();
        let earlier_seeds = carried_over
            .filter_map(|case| Some((case.id.clone(), case.seed?)))
            .collect();
        let ids = |case: &Case| (case.id.clone(), case.scenario.id.clone());
        journal.log(Event::Planned(cases.iter().map(ids).collect()))?;
        Ok(Self {
            executor: Executor::new(session),
            journal,
            options,
            earlier_seeds,
            round: 0,
            broken_links: 0,
            halt: None,
            budget: EvidenceBudget::default(),
        })
    }

    /// Logs the skipped cases among `others`, and lets other processes use the report folder.
    pub fn share_folder(&mut self, others: &[Case]) -> Result<(), FileError> {
        for case in others {
            if let Some(skip) = &case.skip {
                self.journal
                    .log(Event::Case(Box::new(skipped(case, skip))))?;
            }
        }
        self.journal.dir.share();
        Ok(())
    }

    pub fn rig_name(&self) -> &str {
        &self.journal.record.rig.name
    }

    pub fn folder(&self) -> &Path {
        self.journal.dir.path()
    }

    /// Begins the next round of a soak, in which `explore` uses the next seed.
    pub fn next_round(&mut self) {
        self.round += 1;
    }

    pub fn is_halted(&self) -> bool {
        self.halt.is_some()
    }

    /// Runs a case unless it is skipped, logs its result and returns that.
    pub fn run(&mut self, case: &Case) -> Result<CaseRecord, FileError> {
        let record = match case.skip.as_ref().or(self.halt.as_ref()) {
            Some(skip) => skipped(case, skip),
            None => self.run_with_retries(case)?,
        };
        if self.options.fail_fast && record.verdict().is_fail_or_error() {
            let reason = format!("not run after {} did not pass, with --fail-fast", case.id);
            self.halt.get_or_insert(Skip {
                kind: SkipKind::FailFast,
                reason,
            });
        }
        self.journal.log(Event::Case(Box::new(record.clone())))?;
        Ok(record)
    }

    fn run_with_retries(&mut self, case: &Case) -> Result<CaseRecord, FileError> {
        let seed = self.earlier_seeds.get(&case.id);
        self.executor.explore_options = ExploreOptions {
            seed: seed.unwrap_or(&self.options.seed).wrapping_add(self.round),
            shrinks: true,
        };
        let (first, has_signals) = self.attempt(case);
        let mut retries = Retries::new(first, case.known_failure.clone());
        for _ in 0..self.options.retries {
            if !retries.needs_retry() || self.is_halted() {
                break;
            }
            retries.add(self.attempt(case).0);
        }
        // The simulator keeps only the signals of the latest attempt.
        let has_signals = has_signals && retries.shows_latest();
        self.save_evidence(retries.shown(), has_signals)?;
        let record = retries.finish();
        if let (Some(reason), Verdict::Pass) = (&case.known_failure, record.verdict()) {
            let warning = Warning::unexpected_pass(&case.scenario.file, &case.id, reason);
            self.journal.log(Event::Warning(warning))?;
        }
        self.log_identity()?;
        Ok(record)
    }

    /// Runs a case once, and halts the run after a rig error that later cases would meet too.
    ///
    /// Also returns whether the simulator has recorded the attempt's signals.
    fn attempt(&mut self, case: &Case) -> (CaseRecord, bool) {
        let has_signals =
            self.options.vcd != SaveVcd::None && self.executor.session.backend.record_wires();
        let (record, error) = self.executor.run(case);
        self.broken_links = match error.as_ref().is_some_and(RigError::breaks_link) {
            true => self.broken_links + 1,
            false => 0,
        };
        if error.is_some_and(|error| error.is_persistent())
            || self.broken_links >= MOST_BROKEN_LINKS
        {
            self.halt = Some(Skip {
                kind: SkipKind::RigBroken,
                reason: format!("not run after the rig error in {}", case.id),
            });
        }
        (record, has_signals)
    }

    /// Writes the case's VCD if that is wanted, and keeps the run's evidence within its budget.
    fn save_evidence(
        &mut self,
        record: &mut CaseRecord,
        has_signals: bool,
    ) -> Result<(), FileError> {
        let is_due = has_signals && record.verdict() == Verdict::Fail;
        if (has_signals && self.options.vcd == SaveVcd::All)
            || (is_due && self.budget.has_room_for_vcd())
        {
            let (dir, backend) = (&self.journal.dir, &self.executor.session.backend);
            let name = dir.write_vcd(&record.id, |out| backend.write_wires(out))?;
            let file = dir.path().join(&name).metadata();
            self.budget.vcd_bytes += file.map_or(0, |file| file.len());
            record.vcd = Some(name);
        }
        if record.verdict().is_fail_or_error() {
            self.budget.charge(record, is_due && record.vcd.is_none());
        }
        Ok(())
    }

    /// Logs the identities of the adapter and the instruments, if they have changed.
    fn log_identity(&mut self) -> Result<(), FileError> {
        let (known, session) = (&self.journal.record.rig, &self.executor.session);
        if let Some(AdapterIdentity { serial, firmware }) = session.identity().cloned()
            && (&known.serial, &known.firmware, &known.instruments)
                != (&serial, &firmware, &session.instruments)
        {
            self.journal.log(Event::Adapter {
                serial,
                firmware,
                instruments: session.instruments.clone(),
            })?;
        }
        Ok(())
    }

    /// Makes the rig safe, and then writes the reports. `error` is what cut the run short.
    pub fn finish(mut self, error: Option<String>) -> (Record, Result<(), FileError>) {
        let session = &mut self.executor.session;
        let closed = session.close().err();
        let closed = closed.map(|error| format!("the rig may not be safe: {error}"));
        let violation = session.take_violation(&[]).filter(|_| self.halt.is_none());
        let signal = interrupt::received().map(RigError::Interrupted);
        let error = error
            .or(closed)
            .or(signal.or(violation).map(|error| error.to_string()));
        let logged = self.journal.log(Event::End { error });
        let written = self.journal.write_reports();
        (self.journal.record, logged.and(written))
    }
}

fn skipped(case: &Case, skip: &Skip) -> CaseRecord {
    let reason = match skip.kind {
        SkipKind::NotApplicable => format!("not applicable: {}", skip.reason),
        _ => skip.reason.clone(),
    };
    Attempt::from(Outcome::Skipped(skip.kind, reason))
        .conclude(CaseRecord::new(&case.id, &case.scenario.id))
}
