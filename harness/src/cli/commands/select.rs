//! The options that choose scenarios and cases.

use std::path::PathBuf;

use clap::Args;

use crate::base::input::Diagnostic;
use crate::cli::options::FilterArgs;
use crate::engine::filter::CaseFilter;
use crate::engine::planned_rig::PlannedRig;
use crate::rig::config::Rig;

#[derive(Debug, Clone, Args)]
pub(super) struct SelectionArgs {
    /// Scenario files or folders; the built-in suite if none is given
    #[arg(value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// Select only the cases whose id contains TEXT. May be repeated
    #[arg(long, value_name = "TEXT")]
    filter: Vec<String>,
    /// Match each filter against the whole id
    #[arg(long)]
    exact: bool,
    #[command(flatten)]
    pub common: FilterArgs,
    /// Select only the I-th of N equal shares of the cases
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<(usize, usize)>,
}

fn shard(text: &str) -> Result<(usize, usize), &'static str> {
    let numbers = text
        .split_once('/')
        .and_then(|(i, n)| i.trim().parse().ok().zip(n.trim().parse().ok()));
    numbers
        .filter(|(index, count)| (1..=*count).contains(index))
        .ok_or("write I/N, with I from 1 to N")
}

impl SelectionArgs {
    pub fn plan(&self, rig: Result<Rig, Diagnostic>) -> Result<PlannedRig, Vec<Diagnostic>> {
        PlannedRig::new(rig, &self.paths, self.common.skip_assumed)
    }

    pub fn filter(&self) -> CaseFilter {
        CaseFilter {
            ids: self.filter.clone(),
            exact: self.exact,
            shard: self.shard,
            ..self.common.filter()
        }
    }
}
