//! Runs scenarios as `cargo test` cases, with the options taken from `HIL_` variables.
//!
//! cargo-nextest starts a process for each case. Those processes share one journal.

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::{Arc, Mutex, PoisonError, mpsc};

use libtest_mimic::{Arguments, Completion, Failed, Trial};

use super::options::{self, FilterArgs, RigArgs, RunArgs};
use crate::base::text::printable;
use crate::engine::plan::Case;
use crate::engine::rig_policy::is_set;
use crate::engine::run::Runner;
use crate::engine::start::{RunPlan, RunRequest, StartError, StartOutcome};
use crate::results::folder::ReportDir;
use crate::results::record::{Record, Verdict};
use crate::results::report::console;
use crate::results::verdict::Status;
use crate::system::{interrupt, stdio};

/// The runner that the trials share. It is `None` before the run starts and after it has ended.
type SharedRunner = Arc<Mutex<Option<Runner>>>;

/// The `main` of a test target.
pub fn main(paths: &[&str]) -> ExitCode {
    run(paths).unwrap_or_else(|error| {
        match error {
            StartError::Files(mistakes) => {
                console::print_diagnostics(&mistakes);
                console::print_error("no case was run");
            }
            StartError::NoCases => console::print_error("the filters leave no case"),
            StartError::Other(message) => console::print_error(message),
        }
        Status::BadInput.into()
    })
}

fn run(paths: &[&str]) -> Result<ExitCode, StartError> {
    // There is one rig, so one case runs at a time.
    let arguments = Arguments {
        test_threads: Some(1),
        ..Arguments::from_args()
    };
    let request = request(paths).map_err(|error| {
        if !is_set("HIL_RERUN_FAILED") {
            ReportDir::set_aside_if_idle(&options::default_folder());
        }
        StartError::Other(error)
    })?;
    // Under cargo-nextest, a skip that is known only at run time would show as a pass.
    let ignores_skips = request.shared_id.is_some() || arguments.list;
    let is_rerun = request.rerun_failed;
    let plan = RunPlan::new(request)?;
    let listing = |case: &Case| {
        Trial::test(printable(&case.id), || Ok(()))
            .with_ignored_flag(ignores_skips && case.skip.is_some())
    };
    let is_wanted = |case: &Case| !arguments.is_filtered_out(&listing(case));
    // Cargo gives the same name filter to every test target, so it may well match no case here.
    if plan.cases().next().is_some()
        && (arguments.list || arguments.bench || !plan.cases().any(is_wanted))
    {
        return Ok(libtest_mimic::run(&arguments, plan.cases().map(listing).collect()).exit_code());
    }
    let filtered_out = plan.cases().filter(|case| !is_wanted(case));
    let mut trials = Vec::from_iter(filtered_out.map(listing));
    let mut run = match plan.start(is_wanted) {
        Ok(StartOutcome::Started(run)) => run,
        Ok(StartOutcome::NothingToRerun(status)) => return Ok(status.into()),
        // The failures may belong to another test target, which Cargo must go on to.
        Err(StartError::NoCases) if is_rerun => {
            console::print_note("no case that failed is selected here, so none is run");
            return Ok(ExitCode::SUCCESS);
        }
        Err(error) => return Err(error),
    };
    let (runner, cases) = run.rigs.pop().ok_or(StartError::NoCases)?;
    let folder = runner.folder().to_owned();
    let runner = Arc::new(Mutex::new(Some(runner)));
    trials.extend(cases.into_iter().map(|case| {
        let is_ignored = ignores_skips && case.skip.is_some();
        trial(case, runner.clone()).with_ignored_flag(is_ignored)
    }));
    // libtest-mimic's output can block, and that must not keep a signal from ending the run.
    let (done, conclusion) = mpsc::channel();
    std::thread::spawn(move || done.send(libtest_mimic::run(&arguments, trials)));
    let conclusion = stdio::wait_unless_interrupted(&conclusion);
    let runner = runner.lock().unwrap_or_else(PoisonError::into_inner).take();
    let (record, written) = runner.ok_or(StartError::NoCases)?.finish(None);
    console::summary(&record, &folder);
    written?;
    Ok(match conclusion {
        Some(conclusion) if conclusion.has_failed() => conclusion.exit_code(),
        _ => Record::status(&[record]).into(),
    })
}

fn request(paths: &[&str]) -> Result<RunRequest, String> {
    let RigArgs { rig, policy } = options::from_environment()?;
    let paths = paths.iter().map(PathBuf::from).collect();
    let filter = options::from_environment::<FilterArgs>()?;
    let request =
        options::from_environment::<RunArgs>()?.request(paths, vec![rig], policy.policy(), &filter);
    if request.rerun_failed && std::env::var_os("NEXTEST").is_some() {
        return Err("HIL_RERUN_FAILED needs one process, so use `cargo test`".to_owned());
    }
    Ok(RunRequest {
        shared_id: std::env::var("NEXTEST_RUN_ID").ok(),
        ..request
    })
}

fn trial(case: Case, runner: SharedRunner) -> Trial {
    Trial::ignorable_test(printable(&case.id).into_owned(), move || {
        let mut runner = runner.lock().unwrap_or_else(PoisonError::into_inner);
        let runner = runner.as_mut().filter(|_| interrupt::received().is_none());
        let record = runner.ok_or("not run, because of a signal")?.run(&case)?;
        let message = record.message.as_deref().unwrap_or_default();
        match record.verdict() {
            Verdict::Pass => Ok(Completion::Completed),
            Verdict::Skip if record.fails_the_run() => Err(Failed::from(message)),
            Verdict::Skip => Ok(Completion::ignored_with(printable(message))),
            Verdict::Fail => Err(format!("FAIL{}", console::details(&record)).into()),
            Verdict::Error => Err(format!("RIG ERROR{}", console::details(&record)).into()),
        }
    })
}
