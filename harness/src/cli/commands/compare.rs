//! `hil compare`

use std::path::{Path, PathBuf};

use clap::Args;

use super::{Failure, Outcome};
use crate::base::text::join;
use crate::results::record::{Record, Status};
use crate::results::report::comparison::Comparison;
use crate::results::report::{self, console::say};

#[derive(Debug, Args)]
pub(super) struct Arguments {
    /// The report folder, or results.json, to compare with
    a: PathBuf,
    /// The one to compare
    b: PathBuf,
    /// The folder for compare.html; by default B's
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub(super) fn run(arguments: &Arguments) -> Outcome {
    let read = |path: &Path| {
        report::read(path).map(|parts| Vec::from_iter(parts.into_iter().map(|(record, _)| record)))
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
            return Err(Failure::Input(message));
        }
    };
    comparisons.iter().for_each(Comparison::print);
    let beside = if arguments.b.is_dir() {
        arguments.b.clone()
    } else {
        Path::new(".").join(&arguments.b).with_file_name("")
    };
    let page = report::write_comparison(arguments.out.as_ref().unwrap_or(&beside), &comparisons)?;
    say(format!("\npage  {}", page.display()));
    Ok(if comparisons.iter().any(Comparison::has_regression) {
        Status::Failed
    } else {
        Status::Passed
    })
}
