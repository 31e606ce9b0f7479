//! The record as it grows on disk, a line for each event, so that a killed run loses nothing.

use std::collections::BTreeMap;
use std::fs::{self, File, OpenOptions};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::{CaseRecord, FORMAT, Record, Warning};

pub(crate) const JOURNAL: &str = "journal.jsonl";

#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Event {
    /// The first line: the record with no cases.
    Start(Box<Record>),
    /// A process takes on these cases: each an id and its scenario's.
    Planned(Vec<(String, String)>),
    Adapter {
        serial: Option<String>,
        firmware: Option<String>,
        #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
        instruments: BTreeMap<String, String>,
    },
    Case(Box<CaseRecord>),
    Warning(Warning),
    /// That process has made the rig safe, or says why it could not.
    End {
        error: Option<String>,
    },
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum StoreError {
    #[error("cannot write {}: {cause}", path.display())]
    Write { path: PathBuf, cause: io::Error },
    #[error("cannot read {}: {cause}", path.display())]
    Read { path: PathBuf, cause: String },
}

impl StoreError {
    pub fn write(path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |cause| Self::Write {
            path: path.to_owned(),
            cause,
        }
    }

    pub fn read(path: &Path, cause: impl ToString) -> Self {
        Self::Read {
            path: path.to_owned(),
            cause: cause.to_string(),
        }
    }
}

pub(crate) struct Journal {
    path: PathBuf,
    file: File,
    /// Whether each event must survive a power cut as well as a kill.
    sync: bool,
    pub record: Record,
}

impl Journal {
    /// Opens the folder's journal to add to it.
    pub fn open(folder: &Path, sync: bool) -> Result<Self, StoreError> {
        let path = folder.join(JOURNAL);
        let file = fs::create_dir_all(folder)
            .and_then(|()| OpenOptions::new().append(true).create(true).open(&path));
        Ok(Self {
            file: file.map_err(StoreError::write(&path))?,
            path,
            sync,
            record: Record::default(),
        })
    }

    /// The record takes the event even if the disk does not.
    pub fn log(&mut self, event: Event) -> Result<(), StoreError> {
        let written = serde_json::to_vec(&event)
            .map_err(io::Error::from)
            .and_then(|mut line| {
                line.push(b'\n');
                // One write, so that the lines of several processes do not mix.
                self.file.write_all(&line)?;
                if self.sync {
                    self.file.sync_data()
                } else {
                    Ok(())
                }
            });
        apply(&mut self.record, event);
        written.map_err(StoreError::write(&self.path))
    }

    /// The record so far, with unfinished cases as errors.
    pub fn read(path: &Path) -> Result<Record, StoreError> {
        let mut record = Record::default();
        let (mut begun, mut ended) = (0, 0);
        let mut lines = numbered_lines(path)?.peekable();
        while let Some((line, number)) = lines.next() {
            let line = line.map_err(|cause| StoreError::read(path, cause))?;
            let event = match serde_json::from_slice(&line) {
                Ok(event) => event,
                // A kill or a full disk can cut the last line short.
                Err(cause) if cause.is_eof() && lines.peek().is_none() => break,
                Err(cause) => {
                    return Err(StoreError::read(path, format!("line {number}: {cause}")));
                }
            };
            match event {
                Event::Planned(_) => begun += 1,
                Event::End { .. } => ended += 1,
                _ => {}
            }
            apply(&mut record, event);
        }
        if ended < begun.max(1) {
            record
                .error
                .get_or_insert_with(|| "the run was killed before it ended".to_owned());
        }
        checked(record, path)
    }

    /// The id of the run that the folder's journal belongs to.
    pub fn run_id(folder: &Path) -> Option<String> {
        let (line, _) = numbered_lines(&folder.join(JOURNAL)).ok()?.next()?;
        match serde_json::from_slice(&line.ok()?) {
            Ok(Event::Start(record)) => record.run.id,
            _ => None,
        }
    }
}

impl Record {
    /// Reads a `results.json`.
    pub fn read(path: &Path) -> Result<Self, StoreError> {
        let mut bytes = Vec::new();
        open(path)?
            .read_to_end(&mut bytes)
            .map_err(|cause| StoreError::read(path, cause))?;
        // A byte-order mark, as PowerShell adds, says otherwise than UTF-8.
        let record = serde_json::from_slice(encoding_rs::UTF_8.decode(&bytes).0.as_bytes());
        checked(record.map_err(|cause| StoreError::read(path, cause))?, path)
    }
}

fn open(path: &Path) -> Result<BufReader<File>, StoreError> {
    match path.metadata() {
        Ok(found) if !found.is_file() => Err(StoreError::read(path, "it is not a regular file")),
        _ => File::open(path)
            .map(BufReader::new)
            .map_err(|cause| StoreError::read(path, cause)),
    }
}

fn numbered_lines(
    path: &Path,
) -> Result<impl Iterator<Item = (io::Result<Vec<u8>>, usize)> + use<>, StoreError> {
    Ok(open(path)?.split(b'\n').zip(1..))
}

fn checked(record: Record, path: &Path) -> Result<Record, StoreError> {
    match record.format {
        FORMAT => Ok(record),
        0 => Err(StoreError::read(path, "it holds no run")),
        other => Err(StoreError::read(
            path,
            format!("format {other} needs a newer release"),
        )),
    }
}

fn apply(record: &mut Record, event: Event) {
    match event {
        Event::Start(start) => *record = *start,
        Event::Planned(cases) => {
            for (id, scenario) in cases {
                record.add(CaseRecord::unfinished(id, scenario));
            }
        }
        Event::Adapter {
            serial,
            firmware,
            instruments,
        } => {
            let rig = &mut record.rig;
            (rig.serial, rig.firmware, rig.instruments) = (serial, firmware, instruments)
        }
        Event::Case(case) => record.add(*case),
        Event::Warning(warning) => record.warn(warning),
        Event::End { error } => record.error = record.error.take().or(error),
    }
}
