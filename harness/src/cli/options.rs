//! The options that `hil` and `cargo test` share. Each can also come from a `HIL_` variable.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::path::PathBuf;

use clap::builder::{FalseyValueParser, NonEmptyStringValueParser, PossibleValue};
use clap::{Args, ValueEnum};

use crate::base::input::Diagnostic;
use crate::base::parse::Scalar;
use crate::base::parse::quantity::Time;
use crate::engine::filter::CaseFilter;
use crate::engine::planned_rig;
use crate::engine::rig_policy::{DEFAULT_RIG, RigPolicy};
use crate::engine::run::{DEFAULT_SEED, RunOptions, SaveVcd};
use crate::engine::start::RunRequest;
use crate::results::folder::DEFAULT_FOLDER;
use crate::rig::config::Rig;

/// The options that apply to every rig of a command.
#[derive(Debug, Clone, Args)]
pub(super) struct RigPolicyArgs {
    /// Refuse a simulated rig
    #[arg(long, env = "HIL_REQUIRE_HARDWARE", value_parser = FalseyValueParser::new())]
    require_hardware: bool,
    /// How long to wait for another user of the rig, such as 30s
    #[arg(long, env = "HIL_LOCK_TIMEOUT", value_name = "TIME", value_parser = Time::read)]
    lock_timeout: Option<Time>,
}

impl RigPolicyArgs {
    pub fn policy(&self) -> RigPolicy {
        RigPolicy {
            require_hardware: self.require_hardware,
            lock_timeout: self.lock_timeout.map(|time| time.0),
        }
    }
}

/// The options of a command that works on one rig.
#[derive(Debug, Args)]
pub(super) struct RigArgs {
    /// A rig file, the name of one in rigs/, or a built-in rig: sim, sim-ftdi or sim-lab
    #[arg(long, env = "HIL_RIG", default_value = DEFAULT_RIG, value_name = "NAME|FILE")]
    pub rig: String,
    #[command(flatten)]
    pub policy: RigPolicyArgs,
}

impl RigArgs {
    pub fn find(&self) -> Result<Rig, Diagnostic> {
        self.policy.policy().find(&self.rig)
    }
}

/// The options that select cases and have a variable.
#[derive(Debug, Clone, Args)]
pub(super) struct FilterArgs {
    /// Select only the cases with this tag. May be repeated
    #[arg(long, env = "HIL_TAG", value_delimiter = ',')]
    tag: Vec<String>,
    /// Leave out the cases whose id contains TEXT, or that have it as a tag. May be repeated
    #[arg(long, env = "HIL_EXCLUDE", value_name = "TEXT", value_parser = NonEmptyStringValueParser::new())]
    exclude: Vec<String>,
    /// Skip the cases that assume more than the data sheet states
    #[arg(long, env = "HIL_SKIP_ASSUMED", value_parser = FalseyValueParser::new())]
    pub skip_assumed: bool,
}

impl FilterArgs {
    pub fn filter(&self) -> CaseFilter {
        CaseFilter {
            tags: self.tag.clone(),
            exclusions: self.exclude.clone(),
            ..CaseFilter::default()
        }
    }
}

/// Whether warnings are errors (`--strict`).
#[derive(Debug, Clone, Args)]
pub(super) struct StrictArg {
    /// Treat warnings as errors
    #[arg(long, env = "HIL_STRICT", value_parser = FalseyValueParser::new())]
    pub strict: bool,
}

impl StrictArg {
    /// Prints `warnings`, or returns them as errors.
    pub fn show(&self, warnings: &[Diagnostic]) -> Result<(), Vec<Diagnostic>> {
        planned_rig::show_warnings(warnings, self.strict)
    }
}

/// The options that say how a run goes and how it is recorded.
#[derive(Debug, Clone, Args)]
pub(super) struct RunArgs {
    /// The folder for the reports
    #[arg(long, env = "HIL_OUT", default_value = DEFAULT_FOLDER, value_name = "DIR")]
    out: PathBuf,
    /// Retry a case that does not pass, up to N times. The reports mark a pass on a retry
    #[arg(long, env = "HIL_RETRIES", default_value_t = 0, value_name = "N")]
    retries: u32,
    /// Which cases of a simulated rig have their signals saved for PulseView
    #[arg(long, env = "HIL_VCD", default_value = "failed", ignore_case = true)]
    vcd: SaveVcd,
    /// Random seed for `explore` steps. Each round of a soak adds 1
    #[arg(long, env = "HIL_SEED", default_value_t = DEFAULT_SEED, value_name = "N")]
    seed: u64,
    /// Skip the remaining cases after the first failure or rig error
    #[arg(long, env = "HIL_FAIL_FAST", value_parser = FalseyValueParser::new())]
    fail_fast: bool,
    /// Rerun the last run's failures with their seeds, and replace its report
    #[arg(long, env = "HIL_RERUN_FAILED", value_parser = FalseyValueParser::new())]
    rerun_failed: bool,
    /// Name the chip under test, such as by lot and number. With several rigs, give one for each
    #[arg(long, env = "HIL_DUT", value_name = "ID")]
    dut: Vec<String>,
    /// Add a label to the reports, such as lot=A4. May be repeated
    #[arg(long, env = "HIL_LABEL", value_name = "KEY=VALUE", value_parser = labels)]
    label: Vec<Labels>,
    #[command(flatten)]
    strict: StrictArg,
}

impl RunArgs {
    /// Returns the request to run the cases at `paths` that `filter` selects.
    pub fn request(
        &self,
        paths: Vec<PathBuf>,
        rigs: Vec<String>,
        policy: RigPolicy,
        filter: &FilterArgs,
    ) -> RunRequest {
        RunRequest {
            paths,
            rigs,
            policy,
            filter: filter.filter(),
            skip_assumed: filter.skip_assumed,
            strict: self.strict.strict,
            rerun_failed: self.rerun_failed,
            out: self.out.clone(),
            duts: self.dut.clone(),
            labels: self.label.clone().into_iter().flatten().collect(),
            one_junit: false,
            shared_id: None,
            options: RunOptions {
                retries: self.retries,
                vcd: self.vcd,
                seed: self.seed,
                fail_fast: self.fail_fast,
            },
        }
    }
}

impl ValueEnum for SaveVcd {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Failed, Self::All, Self::None]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(match self {
            Self::Failed => "failed",
            Self::All => "all",
            Self::None => "none",
        }))
    }
}

type Labels = BTreeMap<String, String>;

/// Parses text such as `lot=A4,site=2`. A comma starts a new label only if a key follows it.
fn labels(text: &str) -> Result<Labels, &'static str> {
    let mut pairs: Vec<(String, String)> = Vec::new();
    for piece in text.split(',') {
        match (piece.split_once('='), pairs.last_mut()) {
            (Some((key, value)), _) if !key.trim().is_empty() => {
                pairs.push((key.trim().to_owned(), value.to_owned()))
            }
            (_, Some((_, value))) => *value += &format!(",{piece}"),
            (_, None) => return Err("write KEY=VALUE"),
        }
    }
    Ok(pairs.into_iter().collect())
}

/// Returns the report folder that the environment names, for when the options cannot be parsed.
pub(super) fn default_folder() -> PathBuf {
    let named = std::env::var_os("HIL_OUT").filter(|folder| !folder.is_empty());
    named.map_or(DEFAULT_FOLDER.into(), PathBuf::from)
}

/// Makes `command` treat an empty variable as one that is not set. `HIL_RIG` is the exception: a CI
/// variable that was meant to name a rig must not lead to simulation.
pub(super) fn without_empty_variables(command: clap::Command) -> clap::Command {
    let is_empty = |name: &OsStr| {
        name != "HIL_RIG" && std::env::var_os(name).is_some_and(|value| value.is_empty())
    };
    command
        .mut_args(|arg| match arg.get_env().is_some_and(is_empty) {
            true => arg.env(None),
            false => arg,
        })
        .mut_subcommands(without_empty_variables)
}

/// Reads the options of `T` from the environment alone, as `cargo test` has its own command line.
pub(super) fn from_environment<T: Args>() -> Result<T, String> {
    let command = without_empty_variables(T::augment_args(clap::Command::new("hil")));
    let matches = command.try_get_matches_from(["hil"]);
    matches
        .and_then(|matches| T::from_arg_matches(&matches))
        .map_err(|error| {
            let error = error.to_string();
            format!(
                "in a HIL_ variable: {}",
                error
                    .lines()
                    .next()
                    .unwrap_or_default()
                    .trim_start_matches("error: ")
            )
        })
}
