//! Which scenarios, and which of their cases.

use std::path::PathBuf;

use clap::Args;

use crate::base::input::Diagnostic;
use crate::base::text::printable;
use crate::engine::filter::{self, Sieve};
use crate::engine::job::{Assumptions, Job};
use crate::engine::plan::Case;
use crate::rig::config::Rig;

#[derive(Debug, Clone, Args)]
pub(super) struct Selection {
    /// Scenario files or folders; the built-in suite if none is given
    #[arg(value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// Only the cases whose id contains TEXT. May be repeated
    #[arg(long, value_name = "TEXT")]
    pub filter: Vec<String>,
    /// Each filter is a whole id
    #[arg(long)]
    exact: bool,
    #[command(flatten)]
    pub sieve: Sieve,
    /// Only the I-th of N equal shares of the cases
    #[arg(long, value_name = "I/N", value_parser = shard)]
    pub shard: Option<(usize, usize)>,
    #[command(flatten)]
    assumptions: Assumptions,
}

fn shard(text: &str) -> Result<(usize, usize), &'static str> {
    let numbers = text
        .split_once('/')
        .and_then(|(i, n)| i.trim().parse().ok().zip(n.trim().parse().ok()));
    numbers
        .filter(|(index, count)| (1..=*count).contains(index))
        .ok_or("write I/N, with I from 1 to N")
}

impl Selection {
    pub fn plan(&self, rig: Result<Rig, Diagnostic>) -> Result<Job, Vec<Diagnostic>> {
        Job::new(rig, &self.paths, &self.assumptions)
    }

    pub fn choose<'a>(&self, cases: &'a [Case]) -> Vec<&'a Case> {
        // By position alone, so that jobs on differently wired rigs agree on who has which case.
        let (index, count) = self.shard.unwrap_or((1, 1));
        self.filtered(cases)
            .skip(index - 1)
            .step_by(count)
            .collect()
    }

    pub fn filtered<'a>(&self, cases: &'a [Case]) -> impl Iterator<Item = &'a Case> {
        cases.iter().filter(move |case| {
            self.sieve.admits(case)
                && (self.filter.is_empty()
                    || self.filter.iter().any(|text| self.matches(case, text)))
        })
    }

    /// A warning for each filter, tag or exclusion that matches none of `cases`.
    pub fn unmatched<'a>(&self, cases: impl Iterator<Item = &'a Case> + Clone) -> Vec<Diagnostic> {
        let filters = filter::unmatched("filter", &self.filter, &cases, |case, text| {
            self.matches(case, text)
        });
        [filters, self.sieve.unmatched(&cases)].concat()
    }

    fn matches(&self, case: &Case, text: &str) -> bool {
        match self.exact {
            true => printable(&case.id) == text,
            false => filter::id_contains(case, text),
        }
    }
}
