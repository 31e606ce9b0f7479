//! `hil report`

use std::collections::HashMap;
use std::path::PathBuf;

use clap::Args;

use super::{CommandError, CommandResult};
use crate::results::folder::{self, DEFAULT_FOLDER, ReportDir, StoredRecord, folder_of};
use crate::results::record::Record;
use crate::results::report::console;
use crate::system::files::is_same_file;

#[derive(Debug, Args)]
pub(super) struct ReportCommand {
    /// Report folders or results.json files; by default the output folder
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The folder for the reports; by default the one folder given, or hil-report
    #[arg(long, env = "HIL_OUT", value_name = "DIR")]
    out: Option<PathBuf>,
}

/// The folders that have a VCD of a case, by the names of the rig and the case.
type VcdSources = HashMap<(String, String), PathBuf>;

pub(super) fn run(arguments: &ReportCommand) -> CommandResult {
    let out = match (&arguments.out, arguments.paths.as_slice()) {
        (Some(out), _) => out.clone(),
        (None, [only]) if only.is_dir() => only.clone(),
        (None, _) => DEFAULT_FOLDER.into(),
    };
    let paths = match arguments.paths.is_empty() {
        true => std::slice::from_ref(&out),
        false => &arguments.paths,
    };
    let mut dir = ReportDir::lock(&out, None)?;
    // A folder that is also an input is not touched until all the inputs have been read.
    let is_input = paths.iter().any(|path| dir.holds(path));
    if !is_input {
        dir.set_aside()?;
    }
    let (mut records, vcds) = merge(paths)?;
    let is_several = records.len() > 1;
    let rig_dir = |record: &Record| dir.for_rig(&record.rig.name, is_several);
    let rig_dirs = Vec::from_iter(records.iter().map(rig_dir));
    for dir in rig_dirs.iter().chain([&dir]) {
        dir.check_names_are_free()?;
    }
    if !is_input {
        dir.delete_vcds(&[])?;
    } else if !paths.iter().all(|path| dir.is_current_record(path)) {
        // The old journal would otherwise be read in place of the new record.
        dir.set_aside()?;
    }
    // Rebuilding one shard's own reports is no attempt at the whole run.
    let is_rebuild = paths
        .iter()
        .all(|path| is_same_file(&folder_of(path), &out));
    for (record, dir) in records.iter_mut().zip(&rig_dirs) {
        if !is_rebuild {
            record.require_all_shards();
        }
        record.run.one_junit &= is_several;
        for case in record.cases.iter_mut().filter(|case| case.vcd.is_some()) {
            case.vcd = match vcds.get(&(record.rig.name.clone(), case.id.clone())) {
                Some(from) => dir.copy_vcd(&case.id, from)?,
                None => None,
            };
        }
        dir.write_reports(record)?;
        console::summary(record, dir.path());
    }
    if is_several {
        dir.write_combined_reports(&records)?;
    }
    if !is_input {
        dir.delete_set_aside()?;
    }
    Ok(Record::status(&records))
}

/// Reads the records at `paths`, and merges those of each rig.
fn merge(paths: &[PathBuf]) -> Result<(Vec<Record>, VcdSources), CommandError> {
    let (mut records, mut vcds) = (Vec::<Record>::new(), VcdSources::new());
    for path in paths {
        for StoredRecord { mut record, folder } in folder::read(path)? {
            record.ensure_run_id();
            let rig = record.rig.name.clone();
            for case in record.cases.iter().filter(|case| case.vcd.is_some()) {
                vcds.entry((rig.clone(), case.id.clone()))
                    .or_insert(folder.clone());
            }
            match records.iter_mut().find(|known| known.rig.name == rig) {
                Some(known) => known.merge(record).map_err(|cause| {
                    CommandError::Input(format!("cannot merge {}: {cause}", folder.display()))
                })?,
                None => records.push(record),
            }
        }
    }
    Ok((records, vcds))
}
