//! Appends each event of a run to `journal.jsonl`, so that a killed run loses no result.

use std::fs::File;
use std::io::{self, Write};

use super::error::FileError;
use super::names::ReportFile;
use super::read::{read_journal, read_run};
use super::report_dir::ReportDir;
use crate::results::record::{Event, Record};
use crate::system::files;

/// The record of a run in progress, in memory and on disk.
pub(crate) struct Journal {
    pub dir: ReportDir,
    pub record: Record,
    file: File,
    /// Whether each event must survive a power cut as well as a kill.
    sync: bool,
}

impl ReportDir {
    /// Returns whether the folder's journal belongs to the cargo-nextest run with this id.
    pub fn has_journal_of(&self, run_id: &str) -> bool {
        read_run(&self.file(ReportFile::Journal))
            .is_some_and(|run| run.id.as_deref() == Some(run_id))
    }

    /// Creates the journal with `record` as its first line. The folder must have been cleared.
    pub fn start_journal(self, record: Record, sync: bool) -> Result<Journal, FileError> {
        let path = self.file(ReportFile::Journal);
        line(&Event::Start(Box::new(record.clone())))
            .and_then(|line| files::create_new(&path, &line))
            .map_err(FileError::write(&path))?;
        self.join_journal(record, sync)
    }

    /// Opens the journal that another process of the same run has started.
    pub fn join_journal(self, record: Record, sync: bool) -> Result<Journal, FileError> {
        let path = self.file(ReportFile::Journal);
        let file = File::options().append(true).open(&path);
        Ok(Journal {
            file: file.map_err(FileError::write(&path))?,
            dir: self,
            record,
            sync,
        })
    }
}

impl Journal {
    /// Adds an event to the record in memory, even if it cannot be written to disk.
    pub fn log(&mut self, event: Event) -> Result<(), FileError> {
        let written = line(&event).and_then(|line| {
            // A single write keeps the lines of several processes from mixing.
            self.file.write_all(&line)?;
            match self.sync {
                true => self.file.sync_data(),
                false => Ok(()),
            }
        });
        self.record.apply(event);
        written.map_err(|cause| FileError::write(&self.dir.file(ReportFile::Journal))(cause))
    }

    /// Writes the reports. In a shared folder they cover what all the processes have logged.
    pub fn write_reports(&self) -> Result<(), FileError> {
        match self.dir.lock_if_shared()? {
            None => self.dir.write_reports(&self.record),
            Some(dir) => dir.write_reports(&read_journal(&dir.file(ReportFile::Journal))?),
        }
    }
}

fn line(event: &Event) -> io::Result<Vec<u8>> {
    let mut line = serde_json::to_vec(event)?;
    line.push(b'\n');
    Ok(line)
}
