//! The one record of a run that every output is made from. Serialised, it is `results.json`.

mod capture;
mod case;
pub(crate) mod coverage;
mod findings;
mod journal;
mod measurement;
mod picture;
mod reach;
mod rig;

use std::collections::{BTreeMap, HashMap};

use serde::{Deserialize, Serialize};

pub(crate) use capture::{CaptureRecord, State};
pub(crate) use case::{
    CaseRecord, Moment, MomentKind, RegisterDiff, SHRUNK, SHRUNK_ENDING, SkipKind, Trace, Verdict,
    Waveform,
};
pub(crate) use findings::Finding;
pub(crate) use journal::{Event, JOURNAL, Journal, StoreError};
pub(crate) use measurement::Measurement;
pub(crate) use picture::{Picture, Shade};
pub(crate) use rig::{ANALYSER, RigRecord};

use crate::base::input::Diagnostic;
use crate::base::text::{join, printable, sha256};
use crate::system::os;

pub(crate) const FORMAT: u32 = 1;

/// The one warning that comes only with a result.
pub(crate) const UNEXPECTED_PASS: &str = "unexpected-pass";

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Record {
    pub format: u32,
    #[serde(default)]
    pub run: RunRecord,
    pub rig: RigRecord,
    /// What went wrong with the run outside any case.
    #[serde(default)]
    pub error: Option<String>,
    #[serde(default)]
    pub warnings: Vec<Warning>,
    #[serde(default)]
    pub scenarios: Vec<ScenarioRecord>,
    pub cases: Vec<CaseRecord>,
    /// Present if the cases judge a capture, and not a run.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub capture: Option<CaptureRecord>,
    /// Where each id is in `cases`.
    #[serde(skip)]
    index: HashMap<String, usize>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Warning {
    pub name: String,
    pub message: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub place: Option<String>,
}

impl From<&Diagnostic> for Warning {
    fn from(diagnostic: &Diagnostic) -> Self {
        Self {
            name: diagnostic.warning.unwrap_or_default().to_owned(),
            message: diagnostic.message.clone(),
            place: diagnostic.place(),
        }
    }
}

impl std::fmt::Display for Warning {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if let Some(place) = &self.place {
            write!(f, "{place}: ")?;
        }
        f.write_str(&self.message)
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct RunRecord {
    /// The release of `hil`.
    pub version: String,
    /// In seconds since 1970, UTC.
    pub started: i64,
    /// The command that runs these scenarios on this rig, less any selection of cases.
    pub command: String,
    /// The machine that it ran on.
    pub host: Option<String>,
    /// Which chip it is about.
    pub dut: Option<String>,
    pub labels: BTreeMap<String, String>,
    /// Whether, among several rigs, only the `junit.xml` of them all is wanted.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub one_junit: bool,
    /// Shared by the processes of one cargo-nextest run.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<String>,
    /// A mark of each run that the record holds, so that a merge counts none twice.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub marks: Vec<String>,
    /// The filters that chose its cases.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub filters: Vec<String>,
    /// The shards that the record holds, and how many there are in all.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shards: Option<(Vec<usize>, usize)>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct ScenarioRecord {
    /// What the ids of its cases start with.
    pub id: String,
    pub file: String,
    pub name: String,
    pub sha256: String,
    /// The name and the digest of each shared file that it uses.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub uses: Vec<(String, String)>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub description: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub tags: Vec<String>,
    pub covers: Vec<String>,
    /// How many of its cases apply to the part, whether or not this run chose them.
    pub applicable: usize,
    /// Whether it looks at LCD outputs, and so only at those that are tapped.
    pub uses_taps: bool,
    /// The corners of the bus timing and of the supplies that its cases go to.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub corners: Vec<String>,
    /// What it takes for granted that the data sheet does not say.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub assumes: Option<String>,
    /// Those of `covers` for which one of its cases judges nothing.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub unjudged: Vec<String>,
    /// What keeps it from verifying a requirement in full.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub gaps: Vec<String>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
pub(crate) struct Totals {
    pub passed: usize,
    pub failed: usize,
    pub errors: usize,
    /// For any reason but the next, known failures included.
    pub skipped: usize,
    pub not_applicable: usize,
    pub known_failures: usize,
}

/// How a command ends. The numbers are its exit status.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Status {
    Passed = 0,
    Failed = 1,
    /// Or nothing ran.
    BadInput = 2,
    RigError = 3,
}

impl From<Status> for std::process::ExitCode {
    fn from(status: Status) -> Self {
        Self::from(status as u8)
    }
}

impl RunRecord {
    pub fn starting_now(command: String) -> Self {
        let version = env!("CARGO_PKG_VERSION").to_owned();
        let now = jiff::Timestamp::now();
        Self {
            version,
            started: now.as_second(),
            host: os::host_name(),
            marks: vec![format!(
                "{:x}-{:x}",
                now.as_nanosecond(),
                std::process::id()
            )],
            command,
            ..Self::default()
        }
    }

    /// `DUT 17, lot=A4`, as far as those are known.
    pub fn subject(&self) -> Option<String> {
        let dut = self.dut.iter().map(|dut| format!("DUT {dut}"));
        let labels = self
            .labels
            .iter()
            .map(|(key, value)| format!("{key}={value}"));
        Some(join(dut.chain(labels), ", ")).filter(|subject| !subject.is_empty())
    }
}

impl ScenarioRecord {
    fn digests(&self) -> impl Iterator<Item = &String> {
        self.uses
            .iter()
            .map(|(_, digest)| digest)
            .chain([&self.sha256])
    }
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

    /// Adds a case, or folds it into the earlier runs of the same case.
    pub fn add(&mut self, case: CaseRecord) {
        if self.index.len() != self.cases.len() {
            self.index = self
                .cases
                .iter()
                .map(|case| case.id.clone())
                .zip(0..)
                .collect();
        }
        match self.index.get(&case.id) {
            Some(&at) => {
                // A case shows its failure, so a rig error in another round is told of here.
                for (one, other) in [(&case, &self.cases[at]), (&self.cases[at], &case)] {
                    if (one.verdict, other.verdict) == (Verdict::Error, Verdict::Fail)
                        && !one.unfinished
                    {
                        let message = one.message.as_deref().unwrap_or_default();
                        self.error
                            .get_or_insert_with(|| format!("in a run of {}: {message}", one.id));
                    }
                }
                self.cases[at].absorb(case);
            }
            None => {
                self.index.insert(case.id.clone(), self.cases.len());
                self.cases.push(case);
            }
        }
    }

    pub fn warn(&mut self, warning: Warning) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// Gives a record that has no mark one that follows from its contents.
    pub fn mark(&mut self) {
        if self.run.marks.is_empty() {
            let contents = serde_json::to_vec(&(&self.run, &self.rig, &self.cases));
            self.run.marks.push(sha256(&contents.unwrap_or_default()));
        }
    }

    /// Takes in another part of the same rig's run, unless it holds that already.
    pub fn merge(&mut self, other: Record) -> Result<(), String> {
        let name = &self.rig.name;
        if (&self.rig.part, &self.rig.bus, self.rig.simulated)
            != (&other.rig.part, &other.rig.bus, other.rig.simulated)
        {
            return Err(format!("it is of another rig that is also named `{name}`"));
        }
        if let Some((own, dut)) = self
            .run
            .dut
            .as_ref()
            .zip(other.run.dut.as_ref())
            .filter(|(own, dut)| own != dut)
        {
            return Err(format!(
                "it is about the DUT {dut}, not {own}; `hil compare` takes two chips"
            ));
        }
        let is_held = |mark: &String| self.run.marks.contains(mark);
        let is_sharded = self.run.shards.is_some() && other.run.shards.is_some();
        if !is_sharded && other.run.marks.iter().any(is_held) {
            return match other.run.marks.iter().all(is_held) {
                true => Ok(()),
                false => Err("it holds a run that another part holds too".to_owned()),
            };
        }
        let ids =
            |record: &Record| Vec::from_iter(record.scenarios.iter().map(|known| known.id.clone()));
        let is_same_suite = self.run.filters == other.run.filters && ids(self) == ids(&other);
        if is_sharded && !is_same_suite {
            return Err("it is a shard of other scenarios, or of other filters".to_owned());
        }
        for scenario in other.scenarios {
            match self.scenarios.iter().find(|known| known.id == scenario.id) {
                None => self.scenarios.push(scenario),
                Some(known) if known.digests().eq(scenario.digests()) => {}
                Some(_) => return Err(format!("it ran another version of {}", scenario.file)),
            }
        }
        match (&mut self.run.shards, other.run.shards) {
            (Some((held, count)), Some((more, other_count))) => {
                if *count != other_count || more.iter().any(|shard| held.contains(shard)) {
                    return Err("its shard overlaps another".to_owned());
                }
                held.extend(more);
            }
            (shards, _) => *shards = None,
        }
        self.run.started = self.run.started.min(other.run.started);
        self.run.marks.extend(other.run.marks);
        self.run.dut = self.run.dut.take().or(other.run.dut);
        for (key, value) in other.run.labels {
            let known = self.run.labels.entry(key).or_insert(value.clone());
            if known.split(" | ").all(|known| known != value) {
                *known += &format!(" | {value}");
            }
        }
        self.error = self.error.take().or(other.error);
        other
            .warnings
            .into_iter()
            .for_each(|warning| self.warn(warning));
        other.cases.into_iter().for_each(|case| self.add(case));
        Ok(())
    }

    pub fn totals(&self) -> Totals {
        let mut totals = Totals::default();
        for case in &self.cases {
            *match (case.verdict, case.skip) {
                (Verdict::Pass, _) => &mut totals.passed,
                (Verdict::Fail, _) => &mut totals.failed,
                (Verdict::Error, _) => &mut totals.errors,
                (Verdict::Skip, Some(SkipKind::NotApplicable)) => &mut totals.not_applicable,
                (Verdict::Skip, _) => &mut totals.skipped,
            } += 1;
            totals.known_failures += usize::from(case.skip == Some(SkipKind::KnownFailure));
        }
        totals
    }

    /// The exit status of a run that left these records.
    pub fn status(records: &[Record]) -> Status {
        let any = |test: fn(Totals) -> bool| records.iter().any(|record| test(record.totals()));
        if any(|totals| totals.errors > 0) || records.iter().any(|record| record.error.is_some()) {
            Status::RigError
        } else if any(|totals| totals.failed > 0) {
            Status::Failed
        } else if any(|totals| totals.passed + totals.known_failures > 0) {
            Status::Passed
        } else {
            Status::BadInput
        }
    }

    /// The command that runs one case again.
    pub fn rerun(&self, case: &CaseRecord) -> String {
        if self.capture.is_some() {
            return self.run.command.clone();
        }
        let id = printable(&case.id);
        let id = os::quote(&id);
        let seed = case
            .seed
            .map(|seed| format!(" --seed {seed}"))
            .unwrap_or_default();
        format!("{} --exact --filter={id}{seed}", self.run.command)
    }
}
