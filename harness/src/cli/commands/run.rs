//! `hil run`

use std::collections::HashSet;
use std::num::NonZeroU64;
use std::time::Instant;

use clap::Args;
use clap::builder::FalseyValueParser;

use super::CommandResult;
use super::select::SelectionArgs;
use crate::base::parse::Scalar;
use crate::base::parse::quantity::Time;
use crate::base::text::{join_truncated, sha256};
use crate::cli::options::{RigPolicyArgs, RunArgs};
use crate::engine::plan::Case;
use crate::engine::rig_policy::DEFAULT_RIG;
use crate::engine::run::Runner;
use crate::engine::start::{RunPlan, RunRequest, StartOutcome};
use crate::results::folder::FileError;
use crate::results::record::Record;
use crate::results::report::console::{self, Console};
use crate::results::verdict::Status;
use crate::scenario;
use crate::system::interrupt;

#[derive(Debug, Clone, Args)]
pub(super) struct RunCommand {
    #[command(flatten)]
    selection: SelectionArgs,
    /// A rig file, the name of one in rigs/, or a built-in rig: sim, sim-ftdi or sim-lab. Several run at once
    #[arg(long, env = "HIL_RIG", default_value = DEFAULT_RIG, value_name = "NAME|FILE")]
    rig: Vec<String>,
    #[command(flatten)]
    policy: RigPolicyArgs,
    #[command(flatten)]
    run: RunArgs,
    /// With several rigs, write only their combined junit.xml, so that `**/*.xml` finds each case once
    #[arg(long, env = "HIL_ONE_JUNIT", value_parser = FalseyValueParser::new())]
    one_junit: bool,
    /// Repeat the cases N times, and report their spread and their failure rates
    #[arg(long, value_name = "N")]
    repeat: Option<NonZeroU64>,
    /// Repeat the cases for this much wall-clock time, such as 8h
    #[arg(long, value_name = "TIME", value_parser = Time::read)]
    duration: Option<Time>,
}

pub(super) fn run(arguments: &RunCommand) -> CommandResult {
    let RunCommand { selection, rig, .. } = arguments;
    let (paths, policy) = (selection.paths.clone(), arguments.policy.policy());
    let request = RunRequest {
        filter: selection.filter(),
        one_junit: arguments.one_junit,
        ..(arguments.run).request(paths, rig.clone(), policy, &selection.common)
    };
    let run = match RunPlan::new(request)?.start(|_| true)? {
        StartOutcome::Started(run) => run,
        StartOutcome::NothingToRerun(status) => return Ok(status),
    };
    let (records, mut written) = run_all(run.rigs, arguments);
    if records.len() > 1 {
        written.push(run.dir.write_combined_reports(&records));
    }
    let errors = Vec::from_iter(written.into_iter().filter_map(Result::err));
    errors.iter().for_each(console::print_error);
    if selection.paths.is_empty() {
        note_unnamed_scenarios();
    }
    Ok(match errors.is_empty() {
        true => Record::status(&records),
        false => Status::RigError,
    })
}

/// Runs each rig in a thread of its own. Returns the records, and whether each was written.
fn run_all(
    rigs: Vec<(Runner, Vec<Case>)>,
    arguments: &RunCommand,
) -> (Vec<Record>, Vec<Result<(), FileError>>) {
    let rounds = match (arguments.repeat, arguments.duration) {
        (Some(rounds), _) => rounds.get(),
        (None, Some(_)) => u64::MAX,
        (None, None) => 1,
    };
    let cases: usize = rigs.iter().map(|(_, cases)| cases.len()).sum();
    let total = rounds.checked_mul(cases as u64);
    let console = Console::new(total.filter(|_| arguments.duration.is_none()));
    let folders = Vec::from_iter(rigs.iter().map(|(runner, _)| runner.folder().to_owned()));
    let run_rig = |(mut runner, cases): (Runner, Vec<Case>)| {
        let prefix = match folders.len() {
            1 => String::new(),
            _ => format!("{}: ", runner.rig_name()),
        };
        let duration = arguments.duration;
        let result = run_rounds(&mut runner, &cases, rounds, duration, &console, &prefix);
        runner.finish(result.err().map(|error| error.to_string()))
    };
    let (records, written): (Vec<_>, _) = std::thread::scope(|scope| {
        let threads = Vec::from_iter(rigs.into_iter().map(|rig| scope.spawn(|| run_rig(rig))));
        let results = threads.into_iter().map(|thread| thread.join());
        results
            .map(|result| result.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .unzip()
    });
    drop(console);
    for (record, folder) in records.iter().zip(&folders) {
        console::summary(record, folder);
    }
    (records, written)
}

/// Runs `cases` round after round. `prefix` tells this rig's lines from those of other rigs.
fn run_rounds(
    runner: &mut Runner,
    cases: &[Case],
    rounds: u64,
    duration: Option<Time>,
    console: &Console,
    prefix: &str,
) -> Result<(), FileError> {
    let started = Instant::now();
    for round in 0..rounds {
        for case in cases
            .iter()
            .filter(|case| round == 0 || case.skip.is_none())
        {
            if interrupt::received().is_some() {
                return Ok(());
            }
            console.starting(&case.id);
            console.finished(prefix, &runner.run(case)?);
        }
        let is_time_up = duration.is_some_and(|limit| started.elapsed() >= limit.0);
        if is_time_up || runner.is_halted() || cases.iter().all(|case| case.skip.is_some()) {
            break;
        }
        runner.next_round();
    }
    Ok(())
}

/// Tells a user who ran the built-in suite that their own scenarios in `scenarios/` did not run.
fn note_unnamed_scenarios() {
    const LISTED: usize = 10;
    let built_in: HashSet<_> = scenario::built_in_files()
        .iter()
        .map(|(_, bytes)| sha256(bytes))
        .collect();
    let found = scenario::find(&[scenario::ROOT_FOLDER.into()])
        .into_iter()
        .flatten();
    let own = Vec::from_iter(
        found
            .filter(|file| !built_in.contains(&file.source.sha256))
            .map(|file| file.source.name),
    );
    if !own.is_empty() {
        console::print_note(format!(
            "this was the built-in suite. Not run: {}; `hil run {}` runs those",
            join_truncated(own, LISTED),
            scenario::ROOT_FOLDER
        ));
    }
}
