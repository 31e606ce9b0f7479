//! `hil compare`

use std::path::{Path, PathBuf};

use clap::Args;

use super::{CommandError, CommandResult};
use crate::base::text::join;
use crate::results::folder::{self, ReportDir};
use crate::results::record::Record;
use crate::results::report::comparison::Comparison;
use crate::results::report::console::print_line;
use crate::results::verdict::Status;

#[derive(Debug, Args)]
pub(super) struct CompareCommand {
    /// The earlier run's report folder or results.json
    a: PathBuf,
    /// The later run's report folder or results.json
    b: PathBuf,
    /// The folder for compare.html; by default B's
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub(super) fn run(arguments: &CompareCommand) -> CommandResult {
    let read = |path: &Path| {
        folder::read(path).map(|stored| Vec::from_iter(stored.into_iter().map(|one| one.record)))
    };
    let (first, second) = (read(&arguments.a)?, read(&arguments.b)?);
    let names = |records: &[Record]| join(records.iter().map(|record| &record.rig.name), ", ");
    let comparisons: Vec<_> = match (&first[..], &second[..]) {
        ([first], [second]) => vec![Comparison::new(first, second)],
        _ if names(&first) == names(&second) => first
            .iter()
            .zip(&second)
            .map(|(a, b)| Comparison::new(a, b))
            .collect(),
        _ => {
            let message = format!(
                "A has the rigs {} and B has {}: compare two of their folders below rigs/",
                names(&first),
                names(&second)
            );
            return Err(CommandError::Input(message));
        }
    };
    comparisons.iter().for_each(Comparison::print);
    let beside = || folder::folder_of(&arguments.b);
    let out = arguments.out.clone().unwrap_or_else(beside);
    let page = ReportDir::write_comparison(&out, &comparisons)?;
    print_line(format!("\npage  {}", page.display()));
    Ok(if comparisons.iter().any(Comparison::has_regression) {
        Status::Failed
    } else {
        Status::Passed
    })
}
