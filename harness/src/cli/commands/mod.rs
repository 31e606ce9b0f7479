//! The command line of `hil`. [`main`] parses it, and calls the subcommand's module.

mod check;
mod compare;
mod doctor;
mod flash;
mod init;
mod list;
mod outcome;
mod report;
mod run;
mod schema;
mod select;
mod selftest;
mod shell;
mod trace;

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use super::options;
use crate::engine::rig_policy::is_set;
use crate::results::folder::ReportDir;
use crate::results::report::console;
use crate::results::verdict::Status;
use crate::system::stdio;
use outcome::{CommandError, CommandResult};

/// Hardware-in-the-loop tests for NXP's PCF8551 LCD segment driver and its relatives
#[derive(Parser)]
#[command(name = "hil", version, after_help = EXIT_STATUS)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

const EXIT_STATUS: &str = "\
Exit status:
  0      no case failed and at least one passed
  1      a case failed
  2      bad input, or nothing ran
  3      a rig error, which outranks 1
  128+N  ended by signal N";

#[derive(Subcommand)]
enum Command {
    /// Run scenarios on a rig
    Run(run::RunCommand),
    /// Show the cases for a rig, with each skip and its reason
    List(list::ListCommand),
    /// Validate scenarios and rig files without opening hardware
    Check(check::CheckCommand),
    /// Run a suite against faulty and conforming simulated chips
    Selftest(selftest::SelftestCommand),
    /// Find adapters, check or list a rig's wiring, or characterise its chip
    Doctor(doctor::DoctorCommand),
    /// Flash the bridge firmware, or make a UF2 file of it
    Flash(flash::FlashCommand),
    /// Start a project: a rig, a scenario, editor settings and CI snippets
    Init(init::InitCommand),
    /// Write the built-in scenarios to a folder, so that you can edit them. Nothing is overwritten
    Export {
        #[arg(value_name = "DIR")]
        folder: PathBuf,
    },
    /// Type steps one at a time on a rig, and save them as a scenario
    Shell(shell::ShellCommand),
    /// Show what has changed from run A to run B. Exits 1 if a case passed in A but not in B
    Compare(compare::CompareCommand),
    /// Judge a logic analyser's capture of your own firmware. Exits 1 if it breaks the data sheet
    Trace(trace::TraceCommand),
    /// Print the JSON Schema of a kind of file
    Schema {
        #[arg(default_value = "scenario", ignore_case = true)]
        kind: schema::FileKind,
    },
    /// Rebuild the reports of a run, or merge those of several
    Report(report::ReportCommand),
    /// Print a shell's completion script
    Completions { shell: clap_complete::Shell },
}

/// The `main` of `hil`.
pub fn main() -> ExitCode {
    let matches = options::without_empty_variables(Cli::command()).try_get_matches();
    let (status, only_prints) = match matches.and_then(|matches| Cli::from_arg_matches(&matches)) {
        Ok(Cli { command }) => {
            let status = command.run().unwrap_or_else(|error| error.report());
            (status, command.only_prints())
        }
        Err(error) if error.use_stderr() => {
            set_aside_old_reports(&Vec::from_iter(std::env::args_os().skip(1)));
            error.exit()
        }
        Err(help_or_version) => {
            stdio::check(help_or_version.print());
            (Status::Passed, true)
        }
    };
    if let Some(cause) = stdio::lost() {
        console::print_error(format!("cannot write to standard output: {cause}"));
        if only_prints && status == Status::Passed {
            return Status::BadInput.into();
        }
    }
    status.into()
}

impl Command {
    fn run(&self) -> CommandResult {
        match self {
            Self::Run(arguments) => run::run(arguments),
            Self::List(arguments) => list::run(arguments),
            Self::Check(arguments) => check::run(arguments),
            Self::Selftest(arguments) => selftest::run(arguments),
            Self::Doctor(arguments) => doctor::run(arguments),
            Self::Flash(arguments) => flash::run(arguments),
            Self::Init(arguments) => init::run(arguments),
            Self::Export { folder } => init::export(folder),
            Self::Shell(arguments) => shell::run(arguments),
            Self::Compare(arguments) => compare::run(arguments),
            Self::Trace(arguments) => trace::run(arguments),
            Self::Report(arguments) => report::run(arguments),
            Self::Schema { kind } => {
                console::print_line(schema::of(*kind));
                Ok(Status::Passed)
            }
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(*shell, &mut Cli::command(), "hil", &mut script);
                console::print_line(String::from_utf8_lossy(&script));
                Ok(Status::Passed)
            }
        }
    }

    /// Returns whether the command's result is what it prints, and not the files that it writes.
    fn only_prints(&self) -> bool {
        match self {
            Self::Run(_) | Self::Report(_) | Self::Compare(_) => false,
            Self::Init(_) | Self::Export { .. } | Self::Flash(_) => false,
            Self::Trace(arguments) => arguments.decode,
            _ => true,
        }
    }
}

/// Sets aside the reports that a bad command line would have replaced, had it been good.
fn set_aside_old_reports(words: &[OsString]) {
    let cli = Cli::command();
    let command = words.iter().find_map(|word| cli.find_subcommand(word));
    let has = |option: &str| words.iter().any(|word| word == option);
    let replaces_reports = match command.map(clap::Command::get_name) {
        // A rerun needs the old record.
        Some("run") => !has("--rerun-failed") && !is_set("HIL_RERUN_FAILED"),
        Some("trace") => !has("--decode"),
        _ => false,
    };
    let (mut out, mut words) = (options::default_folder(), words.iter());
    while let Some(word) = words.next() {
        if word == "--out" {
            out = words.next().map_or(out, PathBuf::from);
        } else if let Some(folder) = word.to_str().and_then(|word| word.strip_prefix("--out=")) {
            out = folder.into();
        }
    }
    if replaces_reports {
        ReportDir::set_aside_if_idle(&out);
    }
}
