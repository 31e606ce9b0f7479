//! `hil report`

use std::path::{Path, PathBuf};

use clap::Args;

use super::{Failure, Outcome};
use crate::base::text::join;
use crate::results::record::Record;
use crate::results::report::{self, console};

/// Missing shards that are named.
const LISTED: usize = 20;

#[derive(Debug, Args)]
pub(super) struct Arguments {
    /// Report folders or results.json files; by default the output folder
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The folder for the reports; by default the one folder given, or hil-report
    #[arg(long, env = "HIL_OUT", value_name = "DIR")]
    out: Option<PathBuf>,
}

pub(super) fn run(arguments: &Arguments) -> Outcome {
    let out = match (&arguments.out, arguments.paths.as_slice()) {
        (Some(out), _) => out.clone(),
        (None, [only]) if only.is_dir() => only.clone(),
        (None, _) => report::DEFAULT_FOLDER.into(),
    };
    let paths = if arguments.paths.is_empty() {
        std::slice::from_ref(&out)
    } else {
        &arguments.paths
    };
    let real = |path: &Path| path.canonicalize().ok();
    let is_within_out = |path: &PathBuf| {
        real(path)
            .zip(real(&out))
            .is_some_and(|(path, out)| path.starts_with(out))
    };
    // The reports beside a run's own record are rebuilt from it, and so are not stale.
    let is_own = |path: &PathBuf| {
        let folder = Path::new(".").join(path);
        let folder = if path.is_dir() {
            folder
        } else {
            folder.with_file_name("")
        };
        real(&folder).is_some() && real(&folder) == real(&out)
    };
    let _folder = report::hold(&out, None)?;
    if !paths.iter().any(is_within_out) {
        report::clear(&out)?;
    } else if !paths.iter().any(is_own) {
        report::clear_own(&out)?;
    }
    let is_rebuild = paths.iter().all(is_own);
    let mut parts = Vec::new();
    for path in paths {
        parts.extend(report::read(path)?);
    }
    parts.iter_mut().for_each(|(part, _)| part.mark());
    let is_alone = parts
        .iter()
        .all(|(record, _)| record.rig.name == parts[0].0.rig.name);
    let folder = |record: &Record| {
        if is_alone {
            out.clone()
        } else {
            report::rig_folder(&out, &record.rig.name)
        }
    };
    let mut records: Vec<Record> = Vec::new();
    for (mut part, from) in parts {
        part.run.one_junit &= !is_alone;
        let to = folder(&part);
        report::copy_vcds(&mut part, &from, &to)?;
        match records
            .iter_mut()
            .find(|record| record.rig.name == part.rig.name)
        {
            Some(record) => record.merge(part).map_err(|cause| {
                Failure::Input(format!("cannot merge {}: {cause}", from.display()))
            })?,
            None => records.push(part),
        }
    }
    for record in &mut records {
        // Rebuilding one shard's own reports is no attempt at the whole.
        if let Some((held, count)) = record.run.shards.as_ref().filter(|_| !is_rebuild) {
            let missing: Vec<_> = (1..=*count)
                .filter(|shard| !held.contains(shard))
                .take(LISTED)
                .collect();
            let more = match count.saturating_sub(held.len() + LISTED) {
                0 => String::new(),
                more => format!(" and {more} more"),
            };
            let error = format!(
                "of {count} shards, these are missing: {}{more}",
                join(&missing, ", ")
            );
            record.error = record
                .error
                .take()
                .or((!missing.is_empty()).then_some(error));
        }
        report::write(&folder(record), record)?;
        console::summary(record, &folder(record));
    }
    if !is_alone {
        report::write_merged(&out, &records)?;
    }
    Ok(Record::status(&records))
}
