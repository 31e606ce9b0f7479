//! The options that `hil` and `cargo test` share. Each can also come from a `HIL_` variable.

use std::collections::BTreeMap;
use std::path::PathBuf;

use clap::builder::{FalseyValueParser, NonEmptyStringValueParser, PossibleValue};
use clap::{Args, ValueEnum};

use crate::base::input::Diagnostic;
use crate::engine::filter::CaseFilter;
use crate::engine::job::{self, Access};
use crate::engine::run::{DEFAULT_SEED, RunOptions, SaveVcd};
use crate::engine::start::RunRequest;
use crate::results::folder::DEFAULT_FOLDER;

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
        job::show_warnings(warnings, self.strict)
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
        access: Access,
        filter: &FilterArgs,
    ) -> RunRequest {
        RunRequest {
            paths,
            rigs,
            access,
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

/// Returns whether the environment asks for `--rerun-failed`, even if other options are bad.
pub(super) fn is_rerun_by_variable() -> bool {
    let value = std::env::var("HIL_RERUN_FAILED").unwrap_or_default();
    job::is_true(&value)
}
