//! Writes the reports into a report folder. Each file is replaced in one step.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::error::FileError;
use super::names::{self, ReportFile, children_ending_in, vcd_name};
use super::report_dir::{ReportDir, exists, remove, set_file_aside};
use crate::base::text::sha256;
use crate::results::record::{Record, SHRUNK, SHRUNK_ENDING};
use crate::results::report::comparison::Comparison;
use crate::results::report::{csv, html, json, junit};
use crate::system::files;

impl ReportDir {
    /// Writes all the reports of one rig. An error in one does not keep the others from being written.
    pub fn write_reports(&self, record: &Record) -> Result<(), FileError> {
        let junit = match record.run.one_junit {
            true => Ok(()),
            false => self.write(ReportFile::Junit, |out| {
                junit::write(&[(record, self.path().to_owned())], out)
            }),
        };
        let records = std::slice::from_ref(record);
        junit
            .and(self.write(ReportFile::Results, |out| json::write(record, out)))
            .and(self.write(ReportFile::Csv, |out| csv::write(records, out)))
            .and(self.write_reproductions(record))
            .and(self.write(ReportFile::Html, |out| html::write(record, out)))
    }

    /// Writes the `junit.xml` and the `measurements.csv` that cover all the rigs of a run.
    pub fn write_combined_reports(&self, records: &[Record]) -> Result<(), FileError> {
        let folder = |record: &Record| names::rig_folder(self.path(), &record.rig.name);
        let rigs = Vec::from_iter(records.iter().map(|record| (record, folder(record))));
        self.write(ReportFile::Junit, |out| junit::write(&rigs, out))
            .and(self.write(ReportFile::Csv, |out| csv::write(records, out)))
    }

    /// Writes `compare.html` into the folder at `path`, and returns the page's path.
    ///
    /// It takes no lock, so that a run can be compared while it is still in progress.
    pub fn write_comparison(path: &Path, comparisons: &[Comparison]) -> Result<PathBuf, FileError> {
        let (dir, kind) = (Self::new(path.to_owned(), None), ReportFile::Comparison);
        dir.write(kind, |out| html::write_comparison(comparisons, out))?;
        Ok(dir.file(kind))
    }

    /// Writes the VCD of the case `id`, and returns its path relative to the folder.
    pub fn write_vcd(
        &self,
        id: &str,
        contents: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<String, FileError> {
        let _lock = self.lock_if_shared()?;
        let name = vcd_name(id);
        replace(&self.path().join(&name), contents).map(|()| name)
    }

    /// Copies the VCD of the case `id` from the report folder `from`.
    ///
    /// Returns its path relative to this folder, or `None` if the VCD is gone.
    pub fn copy_vcd(&self, id: &str, from: &Path) -> Result<Option<String>, FileError> {
        // The name follows from the id, because the path in a stored record could lead anywhere.
        let Ok(mut source) = File::open(from.join(vcd_name(id))) else {
            return Ok(None);
        };
        match files::is_same_file(from, self.path()) {
            true => Ok(Some(vcd_name(id))),
            false => self
                .write_vcd(id, |out| io::copy(&mut source, out).map(drop))
                .map(Some),
        }
    }

    /// Replaces the reproductions of an earlier run, unless this run has just run one of them.
    fn write_reproductions(&self, record: &Record) -> Result<(), FileError> {
        let old = Vec::from_iter(children_ending_in(&self.path().join(SHRUNK), SHRUNK_ENDING));
        let was_run = |path: &PathBuf| {
            let digest = fs::read(path).map(|bytes| sha256(&bytes)).ok();
            let mut scenarios = record.scenarios.iter();
            scenarios.any(|scenario| Some(&scenario.sha256) == digest.as_ref())
        };
        let is_stale = !old.iter().any(was_run);
        for path in old.iter().filter(|_| is_stale) {
            match checksum_of(path) {
                Some(true) => remove([path.clone()])?,
                Some(false) => {}
                // Earlier releases wrote no checksum, so the file may have been edited.
                None => set_file_aside(path)?,
            }
        }
        for case in &record.cases {
            if let Some((name, text)) = case.reproduction_path().zip(case.reproduction.as_ref()) {
                let path = self.path().join(name);
                if exists(&path) && checksum_of(&path) != Some(true) {
                    set_file_aside(&path)?;
                }
                let text = files::with_checksum(text);
                replace(&path, |out| out.write_all(text.as_bytes()))?;
            }
        }
        Ok(())
    }

    fn write(
        &self,
        kind: ReportFile,
        contents: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), FileError> {
        self.check_is_replaceable(kind)?;
        replace(&self.file(kind), contents)
    }
}

/// Returns whether a reproduction's checksum is right, or `None` if it has none.
fn checksum_of(path: &Path) -> Option<bool> {
    files::read_generated(path)?.checksum
}

fn replace(
    path: &Path,
    contents: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), FileError> {
    files::replace(path, contents).map_err(FileError::write(path))
}
