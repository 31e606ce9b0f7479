//! How a run is to go, and what it is to be recorded as. Every option can come from the environment.

use std::collections::BTreeMap;
use std::path::PathBuf;

use clap::builder::FalseyValueParser;
use clap::{Args, ValueEnum};

use super::explore::DEFAULT_SEED;
use crate::results::record::RunRecord;
use crate::results::report;

#[derive(Debug, Clone, Args)]
pub(crate) struct Options {
    /// The folder for the reports
    #[arg(long, env = "HIL_OUT", default_value = report::DEFAULT_FOLDER, value_name = "DIR")]
    pub out: PathBuf,
    /// Try a case that does not pass up to N more times. A pass on a retry says so
    #[arg(long, env = "HIL_RETRIES", default_value_t = 0, value_name = "N")]
    pub retries: u32,
    /// The cases of a simulated rig whose wires are saved for PulseView
    #[arg(long, env = "HIL_VCD", default_value = "failed", ignore_case = true)]
    pub vcd: Vcd,
    /// What `explore` draws its steps from. Each round of a soak adds 1
    #[arg(long, env = "HIL_SEED", default_value_t = DEFAULT_SEED, value_name = "N")]
    pub seed: u64,
    /// Leave out the remaining cases once one has failed or met an error
    #[arg(long, env = "HIL_FAIL_FAST", value_parser = FalseyValueParser::new())]
    pub fail_fast: bool,
    /// Run only the cases that did not pass in the record in the report folder, and replace that
    #[arg(long, env = "HIL_RERUN_FAILED", value_parser = FalseyValueParser::new())]
    pub rerun_failed: bool,
    /// Which chip the run is about, such as its lot and number. With several rigs, one for each
    #[arg(long, env = "HIL_DUT", value_name = "ID")]
    pub dut: Vec<String>,
    /// Anything else for the reports to say, such as lot=A4. May be repeated
    #[arg(long, env = "HIL_LABEL", value_name = "KEY=VALUE", value_parser = labels)]
    pub label: Vec<Labels>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Vcd {
    Failed,
    All,
    None,
}

type Labels = BTreeMap<String, String>;

/// `lot=A4,site=2`. A comma starts a new label only before a key.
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

impl Options {
    /// For `--rerun-failed`: checks that the old record is of these `rigs`, and keeps what it is about.
    pub fn carry_on(&mut self, rigs: &[&str]) -> Result<(), String> {
        let earlier = report::read(&self.out).map_err(|error| error.to_string())?;
        let records = || earlier.iter().map(|(record, _)| record);
        if let Some(other) = records().find(|record| !rigs.contains(&&*record.rig.name)) {
            return Err(format!(
                "the failures in {} are from the rig {}: run them again on that",
                self.out.display(),
                other.rig.name
            ));
        }
        let dut = |rig: &&str| {
            records()
                .find(|record| record.rig.name == *rig)?
                .run
                .dut
                .clone()
        };
        if self.dut.is_empty() {
            self.dut = rigs
                .iter()
                .map(dut)
                .collect::<Option<_>>()
                .unwrap_or_default();
        }
        self.label
            .splice(..0, records().map(|record| record.run.labels.clone()));
        Ok(())
    }

    /// The start of the record for the rig with this `number`, counted from 0.
    pub fn run_record(&self, command: String, number: usize) -> RunRecord {
        RunRecord {
            dut: self.dut.get(number).or(self.dut.first()).cloned(),
            labels: self
                .label
                .iter()
                .flatten()
                .map(|(key, value)| (key.clone(), value.clone()))
                .collect(),
            ..RunRecord::starting_now(command)
        }
    }
}
