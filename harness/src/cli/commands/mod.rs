//! The command line of `hil`.

mod check;
mod compare;
mod doctor;
mod flash;
mod init;
mod list;
mod merge;
mod run;
mod schema;
mod select;
mod selftest;
mod shell;
mod trace;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::base::input::Diagnostic;
use crate::engine::job;
use crate::results::record::{Status, StoreError};
use crate::results::report::console;
use crate::rig::session::RigError;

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
    Run(run::Arguments),
    /// Show the cases for a rig, with each skip and its reason
    List(list::Arguments),
    /// Validate scenarios and rig files without opening hardware
    Check(check::Arguments),
    /// Run a suite against faulty and conforming simulated chips
    Selftest(selftest::Arguments),
    /// Find adapters, check or list a rig's wiring, or characterise its chip
    Doctor(doctor::Arguments),
    /// Flash the bridge firmware, or make a UF2 file of it
    Flash(flash::Arguments),
    /// Start a project: a rig, a scenario, editor settings and CI snippets
    Init(init::Arguments),
    /// Write the built-in scenarios out, to be changed. Nothing is overwritten
    Export {
        #[arg(value_name = "DIR")]
        folder: std::path::PathBuf,
    },
    /// Type steps one at a time on a rig, and save them as a scenario
    Shell(shell::Arguments),
    /// Show what has changed from the run A to the run B. Exits 1 if a pass of A is none in B
    Compare(compare::Arguments),
    /// Judge a logic analyser's capture of your own firmware. Exits 1 if it breaks the data sheet
    Trace(trace::Arguments),
    /// Print the JSON Schema of a kind of file
    Schema {
        #[arg(default_value = "scenario", ignore_case = true)]
        kind: schema::Kind,
    },
    /// Rebuild the reports of a run, or merge those of several
    Report(merge::Arguments),
    /// Print a shell's completion script
    Completions { shell: clap_complete::Shell },
}

/// What ends a command before it has done its work.
enum Failure {
    Files(Vec<Diagnostic>),
    Input(String),
    Rig(String),
}

impl From<Vec<Diagnostic>> for Failure {
    fn from(diagnostics: Vec<Diagnostic>) -> Self {
        Self::Files(diagnostics)
    }
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Files(vec![diagnostic])
    }
}

impl From<StoreError> for Failure {
    fn from(error: StoreError) -> Self {
        Self::Input(error.to_string())
    }
}

impl From<RigError> for Failure {
    fn from(error: RigError) -> Self {
        Self::Rig(error.to_string())
    }
}

type Outcome = Result<Status, Failure>;

/// The `main` of `hil`.
pub fn main() -> ExitCode {
    let matches = job::without_empty_variables(Cli::command()).try_get_matches();
    let cli = matches
        .and_then(|matches| Cli::from_arg_matches(&matches))
        .unwrap_or_else(|error| {
            if error.use_stderr() {
                run::refused(
                    &Cli::command(),
                    Vec::from_iter(std::env::args_os().skip(1)).into_iter(),
                );
            }
            error.exit()
        });
    let outcome = match cli.command {
        Command::Run(arguments) => run::run(&arguments),
        Command::List(arguments) => list::run(&arguments),
        Command::Check(arguments) => check::run(&arguments),
        Command::Selftest(arguments) => selftest::run(&arguments),
        Command::Doctor(arguments) => doctor::run(&arguments),
        Command::Flash(arguments) => flash::run(&arguments),
        Command::Init(arguments) => init::run(&arguments),
        Command::Export { folder } => init::export(&folder),
        Command::Shell(arguments) => shell::run(&arguments),
        Command::Compare(arguments) => compare::run(&arguments),
        Command::Trace(arguments) => trace::run(&arguments),
        Command::Report(arguments) => merge::run(&arguments),
        Command::Schema { kind } => {
            console::say(schema::of(kind));
            Ok(Status::Passed)
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "hil", &mut script);
            console::say(String::from_utf8_lossy(&script));
            Ok(Status::Passed)
        }
    };
    let status = outcome.unwrap_or_else(|failure| {
        match &failure {
            Failure::Files(diagnostics) => console::diagnose(diagnostics),
            Failure::Input(message) | Failure::Rig(message) => console::complain(message),
        }
        if matches!(failure, Failure::Rig(_)) {
            Status::RigError
        } else {
            Status::BadInput
        }
    });
    status.into()
}
