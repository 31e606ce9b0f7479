//! Locks a report folder, and moves or deletes what earlier commands left in it.

#![expect(
    clippy::disallowed_methods,
    reason = "this is the one place that moves and deletes reports"
)]

use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use super::error::FileError;
use super::names::{self, RIGS, ReportFile, VCD_ENDING, VCDS, children, children_ending_in};
use super::read::folder_of;
use crate::base::text::join;
use crate::results::record::SHRUNK;
use crate::results::report::console;
use crate::system::files::{TEMPORARY_PREFIX, is_same_file};
use crate::system::lock::{self, Lock, LockError};
use crate::system::os;

/// A report folder that this process may write to.
pub(crate) struct ReportDir {
    path: PathBuf,
    /// `None` if several processes of one run share the folder. Each then locks it for each write.
    lock: Option<Arc<Lock>>,
    /// The records that have been set aside. Dropping the folder tells the user where they are.
    set_aside: Vec<PathBuf>,
}

impl ReportDir {
    /// Creates the folder if necessary, and waits for its lock.
    pub fn lock(path: &Path, timeout: Option<Duration>) -> Result<Self, FileError> {
        fs::create_dir_all(path).map_err(FileError::write(path))?;
        let what = format!("the report folder {}", path.display());
        let lock = Lock::in_folder(path, &what, timeout.unwrap_or(lock::DEFAULT_TIMEOUT))
            .map_err(|error| match error {
                LockError::Unusable { cause, .. } => cause,
                held => held.to_string(),
            })
            .map_err(|cause| FileError::write(path)(io::Error::other(cause)))?;
        let dir = Self::new(path.to_owned(), Some(Arc::new(lock)));
        dir.remove_temporary_files()?;
        Ok(dir)
    }

    /// Sets the reports at `path` aside after a command has been refused.
    ///
    /// If another command holds the folder, its reports are not stale, and stay.
    pub fn set_aside_if_idle(path: &Path) {
        if path.is_dir()
            && let Ok(mut dir) = Self::lock(path, Some(Duration::ZERO))
        {
            dir.set_aside().unwrap_or_else(console::print_error);
        }
    }

    pub(super) fn new(path: PathBuf, lock: Option<Arc<Lock>>) -> Self {
        Self {
            path,
            lock,
            set_aside: Vec::new(),
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Returns the folder for `rig`'s reports: this one, or one below it if there are several rigs.
    pub fn for_rig(&self, rig: &str, is_one_of_several: bool) -> Self {
        let path = match is_one_of_several {
            true => names::rig_folder(&self.path, rig),
            false => self.path.clone(),
        };
        Self::new(path, self.lock.clone())
    }

    /// Gives up the lock, so that the other processes of a cargo-nextest run can use the folder.
    pub fn share(&mut self) {
        self.lock = None;
    }

    /// Locks a shared folder until the result is dropped.
    pub(super) fn lock_if_shared(&self) -> Result<Option<Self>, FileError> {
        let lock = || Self::lock(&self.path, None);
        self.lock.is_none().then(lock).transpose()
    }

    /// Returns whether the record at `path` is in this folder, or in the folder of one of its rigs.
    pub fn holds(&self, path: &Path) -> bool {
        let folder = folder_of(path);
        self.folders().any(|own| is_same_file(&own, &folder))
    }

    /// Returns whether `path` names the folder's current record: the folder, or one of its files.
    pub fn is_current_record(&self, path: &Path) -> bool {
        let files = [ReportFile::Journal, ReportFile::Results].map(|kind| self.file(kind));
        is_same_file(&self.path, path) || files.iter().any(|own| is_same_file(own, path))
    }

    pub(super) fn file(&self, kind: ReportFile) -> PathBuf {
        self.path.join(kind.name())
    }

    /// Returns this folder and those of its rigs.
    fn folders(&self) -> impl Iterator<Item = PathBuf> + use<> {
        let rigs = children(&self.path.join(RIGS)).into_iter();
        [self.path.clone()]
            .into_iter()
            .chain(rigs.filter(|rig| rig.is_dir()))
    }

    /// Renames our reports and their record, without replacing any other file.
    pub fn set_aside(&mut self) -> Result<(), FileError> {
        for folder in self.folders() {
            let aside = |kind: ReportFile, number| folder.join(kind.aside_name(number));
            let is_free =
                |number: &u64| !ReportFile::all().any(|kind| exists(&aside(kind, *number)));
            let number = (1..).find(is_free).unwrap_or_default();
            let is_ours = |kind: &ReportFile| kind.is_ours(&folder.join(kind.name()));
            let ours = Vec::from_iter(ReportFile::all().filter(is_ours));
            for kind in &ours {
                let path = folder.join(kind.name());
                fs::rename(&path, aside(*kind, number)).map_err(FileError::write(&path))?;
            }
            let is_record =
                |kind: &&ReportFile| matches!(kind, ReportFile::Journal | ReportFile::Results);
            let record = ours.iter().find(is_record);
            self.set_aside
                .extend(record.map(|kind| aside(*kind, number)));
        }
        Ok(())
    }

    /// Checks that no file of the user's has a name that a run writes to.
    pub fn check_names_are_free(&self) -> Result<(), FileError> {
        ReportFile::OF_A_RUN
            .into_iter()
            .try_for_each(|kind| self.check_is_replaceable(kind))
    }

    pub(super) fn check_is_replaceable(&self, kind: ReportFile) -> Result<(), FileError> {
        let path = self.file(kind);
        match exists(&path) && !kind.is_ours(&path) {
            true => Err(FileError::NotOurs(path)),
            false => Ok(()),
        }
    }

    /// Deletes the files that this command or an earlier one has set aside.
    pub fn delete_set_aside(&mut self) -> Result<(), FileError> {
        self.set_aside.clear();
        let is_ours = |path: &PathBuf| {
            let name = path.file_name().and_then(|name| name.to_str());
            name.and_then(ReportFile::from_aside_name)
                .is_some_and(|kind| kind.is_ours(path))
        };
        let files = self.folders().flat_map(|folder| children(&folder));
        remove(files.filter(is_ours))
    }

    /// Deletes our VCDs, except those at the paths in `keep`.
    pub fn delete_vcds(&self, keep: &[PathBuf]) -> Result<(), FileError> {
        let folders = self.folders().map(|folder| folder.join(VCDS));
        let vcds =
            folders.flat_map(|folder| Vec::from_iter(children_ending_in(&folder, VCD_ENDING)));
        remove(vcds.filter(|vcd| !keep.contains(vcd)))
    }

    /// Deletes the half-written files that a killed command left.
    fn remove_temporary_files(&self) -> Result<(), FileError> {
        let folders = self
            .folders()
            .flat_map(|folder| [folder.join(VCDS), folder.join(SHRUNK), folder]);
        let is_temporary = |path: &PathBuf| {
            path.file_name()
                .is_some_and(|name| name.to_string_lossy().starts_with(TEMPORARY_PREFIX))
        };
        let files = folders.flat_map(|folder| children(&folder));
        remove(files.filter(is_temporary))
    }
}

impl Drop for ReportDir {
    fn drop(&mut self) {
        if self.set_aside.is_empty() {
            return;
        }
        let quoted = |path: &PathBuf| os::quote(&path.to_string_lossy());
        let (records, out) = (
            join(self.set_aside.iter().map(quoted), " "),
            quoted(&self.path),
        );
        console::print_note(format!(
            "the old reports have been set aside; `hil report {records} --out {out}` rebuilds them"
        ));
    }
}

/// Returns whether the name is taken, even by a link that leads nowhere.
pub(super) fn exists(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

/// Renames a file to the first free one of `NAME.previous`, `NAME.previous-2` and so on.
pub(super) fn set_file_aside(path: &Path) -> Result<(), FileError> {
    let aside = |number| {
        let mut name = path.as_os_str().to_owned();
        name.push(format!(".{}", names::previous(number)));
        PathBuf::from(name)
    };
    let free = (1..).map(aside).find(|aside| !exists(aside));
    fs::rename(path, free.unwrap_or_default()).map_err(FileError::write(path))
}

pub(super) fn remove(paths: impl IntoIterator<Item = PathBuf>) -> Result<(), FileError> {
    paths
        .into_iter()
        .try_for_each(|path| match fs::remove_file(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
            removed => removed.map_err(FileError::write(&path)),
        })
}
