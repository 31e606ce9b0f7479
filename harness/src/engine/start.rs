//! Starts a run, in the same way for `hil run` and for `cargo test`.
//!
//! [`RunPlan::new`] reads and plans everything, and touches no rig. [`RunPlan::start`] then takes
//! the report folder and returns a [`Runner`] for each rig. If either refuses the run, the old
//! reports are set aside, unless `--rerun-failed` needs them.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::PathBuf;

use super::filter::CaseFilter;
use super::plan::Case;
use super::planned_rig::{self, PlannedRig};
use super::rerun::EarlierRun;
use super::rig_policy::RigPolicy;
use super::run::{RunOptions, Runner, header};
use crate::base::input::Diagnostic;
use crate::results::folder::{FileError, ReportDir};
use crate::results::record::{Record, RunRecord, Warning};
use crate::results::report::console;
use crate::results::verdict::Status;
use crate::system::interrupt;

/// What the user has asked to run, on which rigs, and how it is to be recorded.
#[derive(Debug, Clone)]
pub(crate) struct RunRequest {
    /// Scenario files and folders. If there are none, the built-in suite runs.
    pub paths: Vec<PathBuf>,
    /// The names or files of the rigs.
    pub rigs: Vec<String>,
    pub policy: RigPolicy,
    pub filter: CaseFilter,
    pub skip_assumed: bool,
    /// Whether warnings are errors.
    pub strict: bool,
    pub rerun_failed: bool,
    /// The report folder.
    pub out: PathBuf,
    /// No DUT, one for all the rigs, or one for each rig.
    pub duts: Vec<String>,
    pub labels: BTreeMap<String, String>,
    pub one_junit: bool,
    /// The id of the cargo-nextest run, whose processes share the report folder.
    pub shared_id: Option<String>,
    pub options: RunOptions,
}

/// Why a run did not start.
#[derive(Debug)]
pub(crate) enum StartError {
    /// The files have mistakes, or `--strict` has made their warnings errors.
    Files(Vec<Diagnostic>),
    /// The filters select no case.
    NoCases,
    Other(String),
}

impl From<FileError> for StartError {
    fn from(error: FileError) -> Self {
        Self::Other(error.to_string())
    }
}

/// The cases of a run, planned for each of its rigs.
pub(crate) struct RunPlan {
    request: RunRequest,
    planned_rigs: Vec<PlannedRig>,
}

pub(crate) enum StartOutcome {
    Started(StartedRun),
    /// `--rerun-failed` found no case to run. The status is that of the earlier run.
    NothingToRerun(Status),
}

/// A run whose journals have been started.
pub(crate) struct StartedRun {
    /// Each rig's runner, and the cases to run on it.
    pub rigs: Vec<(Runner, Vec<Case>)>,
    pub dir: ReportDir,
    /// Defers signals. It comes last, because dropping it after a signal ends the process.
    _signals: interrupt::Guard,
}

impl RunPlan {
    pub fn new(request: RunRequest) -> Result<Self, StartError> {
        let planned_rigs = plan(&request).inspect_err(|_| {
            if !request.rerun_failed {
                ReportDir::set_aside_if_idle(&request.out);
            }
        })?;
        Ok(Self {
            request,
            planned_rigs,
        })
    }

    /// Returns the cases that the request's filter matches, on every rig.
    pub fn cases(&self) -> impl Iterator<Item = &Case> {
        let cases = self.planned_rigs.iter().flat_map(|planned| &planned.cases);
        cases.filter(|case| self.request.filter.matches(case))
    }

    /// Starts the run of those selected cases that the caller also wants.
    pub fn start(mut self, is_wanted: impl Fn(&Case) -> bool) -> Result<StartOutcome, StartError> {
        let out = self.request.out.clone();
        let mut dir = ReportDir::lock(&out, self.request.policy.lock_timeout)?;
        let shared_id = self.request.shared_id.clone();
        let is_joining = shared_id.as_ref().is_some_and(|id| dir.has_journal_of(id));
        // The failed ids are not known yet, but the headers already say that this is a rerun.
        self.request.filter.failed = self.request.rerun_failed.then(BTreeSet::new);
        let mut headers = self.headers();
        if self.request.rerun_failed {
            let earlier = EarlierRun::read(&out, &headers).map_err(StartError::Other)?;
            let failed = earlier.failed_ids();
            if failed.is_empty() {
                let out = out.display();
                console::print_line(format!("no case failed in {out}, so none is run"));
                return Ok(StartOutcome::NothingToRerun(earlier.status()));
            }
            self.request.filter.failed = Some(failed);
            earlier.carry_into(&mut headers);
        } else if !is_joining {
            dir.set_aside()?;
        }
        let is_empty = !self.cases().any(&is_wanted);
        let warnings = self.add_warnings();
        if is_empty {
            console::print_diagnostics(&warnings);
            return Err(StartError::NoCases);
        }
        planned_rig::show_warnings(&warnings, self.request.strict).map_err(StartError::Files)?;

        let is_several = headers.len() > 1;
        let rig_dir = |header: &Record| dir.for_rig(&header.rig.name, is_several);
        let rig_dirs = Vec::from_iter(headers.iter().map(rig_dir));
        let signals = interrupt::Guard::new();
        if !is_joining {
            for dir in rig_dirs.iter().chain([&dir]) {
                dir.check_names_are_free()?;
            }
            // A rerun has left the earlier record in place until now.
            if self.request.rerun_failed {
                dir.set_aside()?;
            }
        }
        let carried_over_vcds = vcds(&rig_dirs, &headers);
        let Self {
            request,
            planned_rigs,
        } = self;
        let mut rigs = Vec::new();
        for ((planned, mut header), rig_dir) in planned_rigs.into_iter().zip(headers).zip(rig_dirs)
        {
            header.warnings = planned.warnings.iter().map(Warning::from).collect();
            let sync = planned.session.backend.is_hardware();
            let journal = match is_joining {
                true => rig_dir.join_journal(header, sync)?,
                false => rig_dir.start_journal(header, sync)?,
            };
            let selected = request.filter.select(&planned.cases).into_iter();
            let wanted = selected.filter(|case| is_wanted(case));
            let ids = HashSet::<String>::from_iter(wanted.map(|case| case.id.clone()));
            let (cases, others): (Vec<_>, Vec<_>) = planned
                .cases
                .into_iter()
                .partition(|case| ids.contains(&case.id));
            let mut runner = Runner::new(planned.session, journal, &cases, request.options)?;
            if shared_id.is_some() {
                // cargo-nextest starts no process for a skipped case, so the first one logs them.
                runner.share_folder(if is_joining { &[] } else { &others })?;
            }
            rigs.push((runner, cases));
        }
        // The old files go only now, so that a disk too full for the new journal loses nothing.
        if !is_joining {
            dir.delete_set_aside()?;
            dir.delete_vcds(&carried_over_vcds)?;
        }
        if shared_id.is_some() {
            dir.share();
        }
        Ok(StartOutcome::Started(StartedRun {
            rigs,
            dir,
            _signals: signals,
        }))
    }

    /// Returns each rig's record as it is before any case has run.
    fn headers(&self) -> Vec<Record> {
        let request = &self.request;
        let header = |(number, planned): (usize, &PlannedRig)| {
            let run = RunRecord {
                dut: request.duts.get(number).or(request.duts.first()).cloned(),
                labels: request.labels.clone(),
                id: request.shared_id.clone(),
                filters: request.filter.describe(),
                shards: (request.filter.shard).map(|(number, count)| (vec![number], count)),
                one_junit: request.one_junit && self.planned_rigs.len() > 1,
                ..RunRecord::starting_now(planned.command.clone())
            };
            header(&planned.session, &planned.cases, run)
        };
        self.planned_rigs.iter().enumerate().map(header).collect()
    }

    /// Gives each planned the warnings about the choice of cases and rigs. Returns all planned_rigs' warnings.
    fn add_warnings(&mut self) -> Vec<Diagnostic> {
        let filter = &self.request.filter;
        let unmatched =
            filter.unmatched(self.planned_rigs.iter().flat_map(|planned| &planned.cases));
        let is_several = self.planned_rigs.len() > 1;
        let mut warnings = Vec::new();
        for planned in &mut self.planned_rigs {
            planned.warnings.extend(unmatched.clone());
            let can_run = |case: &Case| case.skip.is_none() && filter.matches(case);
            if is_several && !planned.cases.iter().any(can_run) {
                let rig = &planned.session.rig;
                let name = &rig.name;
                let message =
                    format!("the rig {name} can run none of the cases; `hil list` says why");
                planned
                    .warnings
                    .push(Diagnostic::for_file(&rig.origin, message).into_warning("idle-rig"));
            }
            add_new(&mut warnings, &planned.warnings);
        }
        warnings
    }
}

/// Plans the scenarios for every rig. Rigs with the same name get a number after it.
fn plan(request: &RunRequest) -> Result<Vec<PlannedRig>, StartError> {
    if request.duts.len() > 1 && request.duts.len() != request.rigs.len() {
        let advice = "give `--dut` once, or once for each `--rig`";
        return Err(StartError::Other(advice.to_owned()));
    }
    let (mut planned_rigs, mut diagnostics) = (Vec::new(), Vec::new());
    let mut names = HashSet::new();
    for name in &request.rigs {
        let rig = request.policy.find(name).map(|mut rig| {
            let stem = rig.name.clone();
            for number in 2.. {
                if names.insert(rig.name.clone()) {
                    break;
                }
                rig.name = format!("{stem}-{number}");
            }
            rig
        });
        match PlannedRig::new(rig, &request.paths, request.skip_assumed) {
            Ok(planned) => {
                add_new(&mut diagnostics, &planned.warnings);
                planned_rigs.push(planned);
            }
            Err(mistakes) => add_new(&mut diagnostics, &mistakes),
        }
    }
    match planned_rigs.len() == request.rigs.len() {
        true => Ok(planned_rigs),
        false => Err(StartError::Files(diagnostics)),
    }
}

/// Adds the diagnostics that are not known yet. Several rigs often give the same ones.
fn add_new(known: &mut Vec<Diagnostic>, found: &[Diagnostic]) {
    let new = Vec::from_iter(found.iter().filter(|found| !known.contains(found)).cloned());
    known.extend(new);
}

/// Returns the paths of the VCDs that the records refer to.
fn vcds(rig_dirs: &[ReportDir], records: &[Record]) -> Vec<PathBuf> {
    let mut paths = Vec::new();
    for (dir, record) in rig_dirs.iter().zip(records) {
        let names = record.cases.iter().filter_map(|case| case.vcd.as_ref());
        paths.extend(names.map(|name| dir.path().join(name)));
    }
    paths
}
