//! The record of one rig's run.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use super::{
    CaptureRecord, CaseRecord, RERUN_FILTER, RigRecord, RunRecord, ScenarioRecord, Warning,
};
use crate::base::text::printable;
use crate::results::verdict::{self, Status, Totals};
use crate::system::os;

/// The version of the format of `results.json` and `journal.jsonl`.
pub(crate) const FORMAT: u32 = 1;

/// Everything that is known about one rig's run, or about one capture.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Record {
    pub format: u32,
    #[serde(default)]
    pub run: RunRecord,
    pub rig: RigRecord,
    /// What went wrong with the run, apart from the errors that are a case's verdict.
    #[serde(default)]
    pub error: Option<String>,
    #[serde(default)]
    pub warnings: Vec<Warning>,
    #[serde(default)]
    pub scenarios: Vec<ScenarioRecord>,
    pub cases: Vec<CaseRecord>,
    /// Present if the cases are the rules that `hil trace` checked a capture against.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub capture: Option<CaptureRecord>,
    /// The position of each id in `cases`.
    #[serde(skip)]
    index: HashMap<String, usize>,
}

impl Record {
    pub fn new(run: RunRecord, rig: RigRecord, scenarios: Vec<ScenarioRecord>) -> Self {
        Self {
            format: FORMAT,
            run,
            rig,
            scenarios,
            ..Self::default()
        }
    }

    /// Parses the contents of a `results.json`.
    pub fn from_json(bytes: &[u8]) -> serde_json::Result<Self> {
        // PowerShell writes UTF-16 with a byte order mark, which `decode` recognises.
        serde_json::from_slice(encoding_rs::UTF_8.decode(bytes).0.as_bytes())
    }

    /// Adds a result of this run, and folds it into any result that the case has already.
    pub fn add(&mut self, case: CaseRecord) {
        self.add_with(case, |known, case| match known.carried_over {
            true => verdict::add_rerun(known, case),
            false => verdict::add_round(known, case),
        });
    }

    /// Adds a result, and calls `fold` with both results if the case has one already.
    pub(super) fn add_with(
        &mut self,
        mut case: CaseRecord,
        fold: impl FnOnce(&mut CaseRecord, CaseRecord),
    ) {
        // A record that was read from a file has no index yet.
        if self.index.len() != self.cases.len() {
            let ids = self.cases.iter().map(|case| case.id.clone());
            self.index = ids.zip(0..).collect();
        }
        let mut rig_error = case.rig_error.take();
        match self.index.get(&case.id) {
            Some(&at) => {
                fold(&mut self.cases[at], case);
                rig_error = rig_error.or(self.cases[at].rig_error.take());
            }
            None => {
                self.index.insert(case.id.clone(), self.cases.len());
                self.cases.push(case);
            }
        }
        // Only the first is kept, because a soak can have any number of them.
        self.error = self.error.take().or(rig_error);
    }

    /// Adds an error of the run to any that it has already.
    pub fn add_error(&mut self, error: String) {
        match &mut self.error {
            None => self.error = Some(error),
            Some(known) if known.contains(&error) => {}
            Some(known) => *known += &format!("; {error}"),
        }
    }

    pub fn warn(&mut self, warning: Warning) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// Starts the record of `--rerun-failed` with every result of `earlier` that needs a rerun.
    ///
    /// Each stays in the record until its case has run again, whichever cases this run selects.
    pub fn carry_over(&mut self, earlier: Record) {
        for mut case in earlier.cases.into_iter().filter(CaseRecord::needs_rerun) {
            let is_its_scenario = |scenario: &&ScenarioRecord| scenario.id == case.scenario;
            if !self.scenarios.iter().any(|known| is_its_scenario(&known)) {
                let scenario = earlier.scenarios.iter().find(is_its_scenario);
                self.scenarios.extend(scenario.cloned());
            }
            case.carried_over = true;
            self.add(case);
        }
        if self.run.shards.is_none() && earlier.run.shards.is_some() {
            // The record still stands for the same shards, so a merge can tell which are missing.
            self.run.filters = Vec::from_iter(earlier.run.shard_filters().cloned());
            self.run.filters.push(RERUN_FILTER.to_owned());
            self.run.shards = earlier.run.shards;
        }
        self.error.clone_from(&earlier.run.missing_shards);
        self.run.missing_shards = earlier.run.missing_shards;
    }

    pub fn totals(&self) -> Totals {
        Totals::of(&self.cases)
    }

    /// Returns the exit status of a run that left these records.
    pub fn status(records: &[Record]) -> Status {
        let has_run_error = records.iter().any(|record| record.error.is_some());
        Totals::of(records.iter().flat_map(|record| &record.cases)).status(has_run_error)
    }

    /// Returns the command that runs one case again.
    pub fn rerun_command(&self, case: &CaseRecord) -> String {
        if self.capture.is_some() {
            return self.run.command.clone();
        }
        let id = os::quote(&printable(&case.id));
        let seed = case
            .seed
            .map(|seed| format!(" --seed {seed}"))
            .unwrap_or_default();
        format!("{} --exact --filter={id}{seed}", self.run.command)
    }
}
