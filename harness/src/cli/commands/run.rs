//! `hil run`

use std::collections::HashSet;
use std::ffi::OsString;
use std::num::NonZeroU64;
use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use clap::builder::FalseyValueParser;

use super::select::Selection;
use super::{Failure, Outcome};
use crate::base::input::Diagnostic;
use crate::base::parse::Scalar;
use crate::base::parse::quantity::Time;
use crate::base::text::{sha256, some_of};
use crate::engine::job::{self, Access, DEFAULT_RIG, Job, Strictness};
use crate::engine::plan::Case;
use crate::engine::run::{Options, Runner};
use crate::results::record::{Record, RunRecord, Status, StoreError};
use crate::results::report;
use crate::results::report::console::{self, Console};
use crate::scenario;
use crate::system::interrupt;

#[derive(Debug, Clone, Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    selection: Selection,
    /// A rig file, the name of one in rigs/, or a built-in rig: sim, sim-ftdi or sim-lab. Several run at once
    #[arg(long, env = "HIL_RIG", default_value = DEFAULT_RIG, value_name = "NAME|FILE")]
    rig: Vec<String>,
    #[command(flatten)]
    access: Access,
    #[command(flatten)]
    options: Options,
    #[command(flatten)]
    strictness: Strictness,
    /// With several rigs, write only the junit.xml of them all, so that `**/*.xml` counts a case once
    #[arg(long, env = "HIL_ONE_JUNIT", value_parser = FalseyValueParser::new())]
    one_junit: bool,
    /// Run the cases N times over, and report their spread and their failure rates
    #[arg(long, value_name = "N")]
    repeat: Option<NonZeroU64>,
    /// The same, starting new rounds for this long by the host's clock, such as 8h
    #[arg(long, value_name = "TIME", value_parser = Time::read)]
    duration: Option<Time>,
}

/// One rig's share of the run.
struct Lane<'a> {
    runner: Runner,
    cases: Vec<&'a Case>,
    /// What tells its lines from those of other rigs.
    prefix: String,
    folder: PathBuf,
}

pub(super) fn run(arguments: &Arguments) -> Outcome {
    let out = &arguments.options.out.clone();
    let _folder = report::hold(out, arguments.access.patience())?;
    let arguments = &mut arguments.clone();
    if !arguments.options.rerun_failed {
        // First of all, so that not even bad input leaves an old green report standing.
        report::clear(out)?;
    } else if !arguments.selection.sieve.keep_failed(out)? {
        console::say(format!(
            "no case failed in {}, so none is run",
            out.display()
        ));
        return Ok(Record::status(&Vec::from_iter(
            report::read(out)?.into_iter().map(|(record, _)| record),
        )));
    }
    if arguments.options.dut.len() > 1 && arguments.options.dut.len() != arguments.rig.len() {
        return Err(Failure::Input(
            "give `--dut` once, or once for each `--rig`".to_owned(),
        ));
    }
    let mut jobs = load(arguments)?;
    let is_alone = jobs.len() == 1;
    if jobs
        .iter()
        .all(|job| arguments.selection.filtered(&job.cases).next().is_none())
    {
        console::diagnose(
            &arguments
                .selection
                .unmatched(jobs.iter().flat_map(|job| &job.cases)),
        );
        return Err(Failure::Input(
            "no case is selected; `hil list` shows the ids, and a shared file has none".to_owned(),
        ));
    }
    if arguments.options.rerun_failed {
        let rigs = Vec::from_iter(jobs.iter().map(|job| &*job.session.rig.name));
        arguments.options.carry_on(&rigs).map_err(Failure::Input)?;
    }
    review(&mut jobs, arguments)?;
    // The failures that are to be run again have been kept until now.
    report::clear(out)?;
    let (setups, plans): (Vec<_>, Vec<_>) = jobs
        .into_iter()
        .map(|job| ((job.session, job.command, job.warnings), job.cases))
        .unzip();
    let _signals = interrupt::Guard::new();
    let mut lanes = Vec::new();
    for ((session, command, warnings), all) in setups.into_iter().zip(&plans) {
        let name = &session.rig.name;
        let prefix = if is_alone {
            String::new()
        } else {
            format!("{name}: ")
        };
        let folder = if is_alone {
            out.clone()
        } else {
            report::rig_folder(out, name)
        };
        let options = Options {
            out: folder.clone(),
            ..arguments.options.clone()
        };
        let shards = arguments
            .selection
            .shard
            .map(|(index, count)| (vec![index], count));
        let run = RunRecord {
            shards,
            filters: Vec::from_iter(
                arguments
                    .selection
                    .filter
                    .iter()
                    .cloned()
                    .chain(arguments.selection.sieve.words()),
            ),
            one_junit: arguments.one_junit && !is_alone,
            ..options.run_record(command, lanes.len())
        };
        let cases = arguments.selection.choose(all);
        let runner = Runner::start(session, all, &cases, run, &warnings, options)?;
        lanes.push(Lane {
            runner,
            cases,
            prefix,
            folder,
        });
    }
    let (records, mut troubles): (Vec<_>, Vec<_>) = drive_all(lanes, arguments).into_iter().unzip();
    troubles.extend((!is_alone).then(|| report::write_merged(out, &records)));
    let troubles: Vec<_> = troubles.into_iter().filter_map(Result::err).collect();
    troubles.iter().for_each(console::complain);
    if let Some(note) = arguments
        .selection
        .paths
        .is_empty()
        .then(passed_over)
        .flatten()
    {
        console::note(note);
    }
    Ok(if troubles.is_empty() {
        Record::status(&records)
    } else {
        Status::RigError
    })
}

/// Plans for every rig before any is touched.
fn load(arguments: &Arguments) -> Result<Vec<Job>, Vec<Diagnostic>> {
    let (mut jobs, mut diagnostics) = (Vec::new(), Vec::new());
    let mut names = HashSet::new();
    for name in &arguments.rig {
        let rig = arguments.access.find(name).map(|mut rig| {
            let stem = rig.name.clone();
            for number in 2.. {
                if names.insert(rig.name.clone()) {
                    break;
                }
                rig.name = format!("{stem}-{number}");
            }
            rig
        });
        match arguments.selection.plan(rig) {
            Ok(job) => {
                add_new(&mut diagnostics, &job.warnings);
                jobs.push(job);
            }
            Err(mistakes) => add_new(&mut diagnostics, &mistakes),
        }
    }
    if jobs.len() < arguments.rig.len() {
        return Err(diagnostics);
    }
    Ok(jobs)
}

/// Several rigs meet the same mistakes.
fn add_new(known: &mut Vec<Diagnostic>, found: &[Diagnostic]) {
    let news = Vec::from_iter(found.iter().filter(|found| !known.contains(found)).cloned());
    known.extend(news);
}

/// Adds the warnings about the choice of cases and rigs, and shows all there are.
fn review(jobs: &mut [Job], arguments: &Arguments) -> Result<(), Vec<Diagnostic>> {
    let selection = &arguments.selection;
    let unmatched = selection.unmatched(jobs.iter().flat_map(|job| &job.cases));
    let is_alone = jobs.len() == 1;
    let mut warnings = Vec::new();
    for job in jobs {
        job.warnings.extend(unmatched.clone());
        if !is_alone
            && selection
                .filtered(&job.cases)
                .all(|case| case.skip.is_some())
        {
            let rig = &job.session.rig;
            let message = format!(
                "the rig {} can run none of the cases; `hil list` says why",
                rig.name
            );
            job.warnings
                .push(Diagnostic::about(&rig.origin, message).into_warning("idle-rig"));
        }
        add_new(&mut warnings, &job.warnings);
    }
    arguments.strictness.review(&warnings)
}

/// What to tell a user who has scenarios of their own here, and did not name them.
fn passed_over() -> Option<String> {
    const LISTED: usize = 10;
    let built_in: HashSet<_> = scenario::built_in_files()
        .iter()
        .map(|(_, bytes)| sha256(bytes))
        .collect();
    let found = scenario::find(&[scenario::ROOT.into()])
        .into_iter()
        .flatten();
    let own = Vec::from_iter(
        found
            .filter(|(_, source)| !built_in.contains(&source.sha256))
            .map(|(_, source)| source.name),
    );
    (!own.is_empty()).then(|| {
        format!(
            "this was the built-in suite. Not run: {}; `hil run {}` runs those",
            some_of(own, LISTED),
            scenario::ROOT
        )
    })
}

/// Removes the reports that a run with these `words` would have replaced, had they made sense.
pub(super) fn refused(cli: &clap::Command, mut words: impl Iterator<Item = OsString> + Clone) {
    let is_command = |word: &OsString| cli.find_subcommand(word).is_some();
    // A rerun needs the record, which is no green one.
    if words
        .clone()
        .find(is_command)
        .is_none_or(|command| command != "run" && command != "trace")
        || words
            .clone()
            .any(|word| word == "--rerun-failed" || word == "--decode")
    {
        return;
    }
    let mut out = job::default_folder();
    while let Some(word) = words.next() {
        if word == "--out" {
            out = words.next().map_or(out, PathBuf::from);
        } else if let Some(folder) = word.to_str().and_then(|word| word.strip_prefix("--out=")) {
            out = folder.into();
        }
    }
    report::clear_stale(&out).unwrap_or_else(console::complain);
}

fn drive_all(lanes: Vec<Lane>, arguments: &Arguments) -> Vec<(Record, Result<(), StoreError>)> {
    let rounds = arguments.repeat.map_or(
        if arguments.duration.is_some() {
            u64::MAX
        } else {
            1
        },
        u64::from,
    );
    let cases: usize = lanes.iter().map(|lane| lane.cases.len()).sum();
    let console = Console::new(
        rounds
            .checked_mul(cases as u64)
            .filter(|_| arguments.duration.is_none()),
    );
    let folders: Vec<_> = lanes.iter().map(|lane| lane.folder.clone()).collect();
    let results: Vec<_> = std::thread::scope(|scope| {
        let drive = |mut lane: Lane| {
            let trouble = lane.drive(&console, rounds, arguments.duration).err();
            lane.runner.finish(trouble.map(|error| error.to_string()))
        };
        let threads: Vec<_> = lanes
            .into_iter()
            .map(|lane| scope.spawn(move || drive(lane)))
            .collect();
        threads
            .into_iter()
            .map(|thread| {
                thread
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            })
            .collect()
    });
    drop(console);
    for ((record, _), folder) in results.iter().zip(folders) {
        console::summary(record, &folder);
    }
    results
}

impl Lane<'_> {
    fn drive(
        &mut self,
        console: &Console,
        rounds: u64,
        duration: Option<Time>,
    ) -> Result<(), StoreError> {
        let started = Instant::now();
        for round in 0..rounds {
            for case in self
                .cases
                .iter()
                .filter(|case| round == 0 || case.skip.is_none())
            {
                if interrupt::received().is_some() {
                    return Ok(());
                }
                console.starting(&case.id);
                console.finished(&self.prefix, &self.runner.run(case)?);
            }
            let is_time = duration.is_some_and(|limit| started.elapsed() >= limit.0);
            if is_time
                || self.runner.is_halted()
                || self.cases.iter().all(|case| case.skip.is_some())
            {
                break;
            }
            self.runner.next_round();
        }
        Ok(())
    }
}
