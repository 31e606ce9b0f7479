//! Runs scenarios as `cargo test` cases. cargo-nextest starts a process for each.

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::{Arc, Mutex, PoisonError};

use libtest_mimic::{Arguments, Completion, Failed, Trial};

use crate::base::input::Diagnostic;
use crate::base::text::printable;
use crate::engine::filter::Sieve;
use crate::engine::job::{self, Assumptions, Job, OneRig, Strictness};
use crate::engine::plan::Case;
use crate::engine::run::{Options, Runner};
use crate::results::record::{Record, RunRecord, SkipKind, Status, Verdict};
use crate::results::report::{self, console};
use crate::system::interrupt;

type Shared = Arc<Mutex<Option<Runner>>>;

/// The `main` of a test target.
pub fn main(paths: &[&str]) -> ExitCode {
    run(paths).unwrap_or_else(|error| {
        console::complain(error);
        Status::BadInput.into()
    })
}

fn run(paths: &[&str]) -> Result<ExitCode, String> {
    // One rig, so one case at a time.
    let arguments = Arguments {
        test_threads: Some(1),
        ..Arguments::from_args()
    };
    // A run that is refused leaves no old report standing.
    let refuse = |error: String| match report::clear_stale(&job::default_folder()) {
        Ok(()) => error,
        Err(stale) => format!("{error}; {stale}"),
    };
    let mistaken = |mistakes: Vec<Diagnostic>| {
        console::diagnose(&mistakes);
        refuse("no case was run".to_owned())
    };
    let rig = job::from_environment::<OneRig>().map_err(refuse)?;
    let options = job::from_environment::<Options>().map_err(refuse)?;
    let strictness = job::from_environment::<Strictness>().map_err(refuse)?;
    let assumptions = job::from_environment::<Assumptions>().map_err(refuse)?;
    let mut sieve = job::from_environment::<Sieve>().map_err(refuse)?;
    let shared_id = std::env::var("NEXTEST_RUN_ID").ok();
    if options.rerun_failed {
        if std::env::var_os("NEXTEST").is_some() {
            return Err("HIL_RERUN_FAILED needs one process, so use `cargo test`".to_owned());
        }
        sieve
            .keep_failed(&options.out)
            .map_err(|error| error.to_string())?;
    }
    let paths: Vec<_> = paths.iter().map(PathBuf::from).collect();
    let Job {
        session,
        cases,
        mut warnings,
        command,
    } = Job::new(rig.find(), &paths, &assumptions).map_err(mistaken)?;
    warnings.extend(sieve.unmatched(&cases.iter()));
    let cases: Arc<[Case]> = cases.into();
    let admitted = Vec::from_iter((0..cases.len()).filter(|index| sieve.admits(&cases[*index])));
    if admitted.is_empty() && !options.rerun_failed {
        console::diagnose(&warnings);
        return Err(refuse("HIL_TAG and HIL_EXCLUDE leave no case".to_owned()));
    }
    let runner = Shared::default();
    // A skip that is known only at run time would show as a pass under cargo-nextest.
    let is_by_process = shared_id.is_some() || arguments.list;
    let trials: Vec<_> = admitted
        .iter()
        .map(|&index| trial(&cases, index, &runner, is_by_process))
        .collect();
    let is_chosen = |(_, trial): &(&Case, &Trial)| !arguments.is_filtered_out(trial);
    let chosen: Vec<_> = admitted
        .iter()
        .map(|&index| &cases[index])
        .zip(&trials)
        .filter(is_chosen)
        .map(|(case, _)| case)
        .collect();
    if arguments.list || arguments.bench || chosen.is_empty() {
        return Ok(libtest_mimic::run(&arguments, trials).exit_code());
    }
    strictness.review(&warnings).map_err(mistaken)?;
    // The processes of a shared run take turns instead.
    let folder = shared_id
        .is_none()
        .then(|| report::hold(&options.out, rig.access.patience()));
    let _folder = folder.transpose().map_err(|error| error.to_string())?;
    let _signals = interrupt::Guard::new();
    let out = options.out.clone();
    let run = RunRecord {
        id: shared_id,
        filters: sieve.words().collect(),
        ..options.run_record(command, 0)
    };
    let started = Runner::start(session, &cases, &chosen, run, &warnings, options)
        .map_err(|error| error.to_string())?;
    *runner.lock().unwrap_or_else(PoisonError::into_inner) = Some(started);
    let conclusion = libtest_mimic::run(&arguments, trials);
    let runner = runner.lock().unwrap_or_else(PoisonError::into_inner).take();
    let (record, written) = runner.ok_or("the runner is gone")?.finish(None);
    console::summary(&record, &out);
    written.map_err(|error| error.to_string())?;
    Ok(match Record::status(&[record]) {
        _ if conclusion.has_failed() => conclusion.exit_code(),
        status => status.into(),
    })
}

fn trial(cases: &Arc<[Case]>, index: usize, runner: &Shared, is_by_process: bool) -> Trial {
    let case = &cases[index];
    let (cases, runner) = (cases.clone(), runner.clone());
    let trial = Trial::ignorable_test(printable(&case.id), move || {
        let mut runner = runner.lock().unwrap_or_else(PoisonError::into_inner);
        let runner = runner.as_mut().filter(|_| interrupt::received().is_none());
        let runner = runner.ok_or("not run, because of a signal")?;
        let record = runner.run(&cases[index])?;
        let message = record.message.as_deref().unwrap_or_default();
        match record.verdict {
            Verdict::Pass => Ok(Completion::Completed),
            Verdict::Skip if record.skip == Some(SkipKind::RigBroken) => Err(Failed::from(message)),
            Verdict::Skip => Ok(Completion::ignored_with(printable(message))),
            Verdict::Fail | Verdict::Error => {
                let word = if record.verdict == Verdict::Fail {
                    "FAIL"
                } else {
                    "RIG ERROR"
                };
                Err(format!("{word}{}", console::details(&record)).into())
            }
        }
    });
    trial.with_ignored_flag(is_by_process && case.skip.is_some())
}
