//! Reads stored records.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use super::error::FileError;
use super::names::{RIGS, ReportFile, children};
use crate::results::record::{Event, FORMAT, Record, RunRecord};

/// A record, and the folder that it was read from.
pub(crate) struct StoredRecord {
    pub record: Record,
    pub folder: PathBuf,
}

/// Reads a `results.json`, a journal or a report folder. A folder has a record for each rig.
pub(crate) fn read(path: &Path) -> Result<Vec<StoredRecord>, FileError> {
    let folder = folder_of(path);
    if !path.is_dir() {
        let extension = path.extension().unwrap_or_default();
        let record = match extension.eq_ignore_ascii_case("jsonl") {
            true => read_journal(path)?,
            false => read_results(path)?,
        };
        return Ok(vec![StoredRecord { record, folder }]);
    }
    if let Some(file) = record_file(path) {
        return read(&file);
    }
    let rigs = children(&path.join(RIGS));
    let mut records = Vec::new();
    for file in rigs.iter().filter_map(|rig| record_file(rig)) {
        records.extend(read(&file)?);
    }
    if records.is_empty() {
        let [journal, results] = [ReportFile::Journal, ReportFile::Results].map(ReportFile::name);
        let cause = format!("it holds no {journal} and no {results}");
        return Err(FileError::read(path, cause));
    }
    Ok(records)
}

/// Returns `path` if it is a folder, and otherwise the folder that it is in.
pub(crate) fn folder_of(path: &Path) -> PathBuf {
    match path.is_dir() {
        true => path.to_owned(),
        false => Path::new(".").join(path).with_file_name(""),
    }
}

/// Returns the file that holds a folder's record.
///
/// That is the journal if there is one, because a killed run has no `results.json`.
fn record_file(folder: &Path) -> Option<PathBuf> {
    let [journal, results] =
        [ReportFile::Journal, ReportFile::Results].map(|kind| folder.join(kind.name()));
    // Earlier releases left a part's journal in place when they merged into that part's folder.
    let is_merged = || read_results(&results).is_ok_and(|record| record.run.run_ids.len() > 1);
    match journal.exists() && !is_merged() {
        true => Some(journal),
        false => results.exists().then_some(results),
    }
}

fn read_results(path: &Path) -> Result<Record, FileError> {
    let mut bytes = Vec::new();
    open(path)?
        .read_to_end(&mut bytes)
        .map_err(|cause| FileError::read(path, cause))?;
    let record = Record::from_json(&bytes).map_err(|cause| FileError::read(path, cause))?;
    check_format(record, path)
}

/// Replays a journal. The cases that did not finish are errors.
pub(super) fn read_journal(path: &Path) -> Result<Record, FileError> {
    let mut record = Record::default();
    let (mut begun, mut ended) = (0, 0);
    let mut lines = open(path)?.split(b'\n').zip(1..).peekable();
    while let Some((line, number)) = lines.next() {
        let line = line.map_err(|cause| FileError::read(path, cause))?;
        let event = match serde_json::from_slice(&line) {
            Ok(event) => event,
            Err(_) if line.trim_ascii().is_empty() => continue,
            // A kill or a full disk can cut the last line short.
            Err(cause) if cause.is_eof() && lines.peek().is_none() => break,
            Err(cause) => return Err(FileError::read(path, format!("line {number}: {cause}"))),
        };
        match event {
            Event::Planned(_) => begun += 1,
            Event::End { .. } => ended += 1,
            _ => {}
        }
        record.apply(event);
    }
    if ended < begun.max(1) {
        record.add_error("the run was killed before it ended".to_owned());
    }
    check_format(record, path)
}

/// Reads only the first line of a journal.
pub(super) fn read_run(journal: &Path) -> Option<RunRecord> {
    let line = open(journal).ok()?.split(b'\n').next()?.ok()?;
    match serde_json::from_slice(&line) {
        Ok(Event::Start(record)) => Some(record.run),
        _ => None,
    }
}

fn open(path: &Path) -> Result<BufReader<File>, FileError> {
    match path.metadata() {
        Ok(found) if !found.is_file() => Err(FileError::read(path, "it is not a regular file")),
        _ => File::open(path)
            .map(BufReader::new)
            .map_err(|cause| FileError::read(path, cause)),
    }
}

fn check_format(record: Record, path: &Path) -> Result<Record, FileError> {
    match record.format {
        FORMAT => Ok(record),
        0 => Err(FileError::read(path, "it holds no run")),
        other => Err(FileError::read(
            path,
            format!("format {other} needs a newer release"),
        )),
    }
}
