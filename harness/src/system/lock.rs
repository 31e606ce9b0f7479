//! Locks that work across processes and users, and are released when their holder dies.
//!
//! A [`Lock`] is a locked file, in which the holder writes who it is. [`Lock::acquire`] locks
//! something that the whole machine shares, such as an adapter, and [`Lock::in_folder`] locks a
//! folder. A lock can also serve as a marker, which lets a later run clean up after a killed one.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use crate::base::text::{file_name, printable};
use crate::system::interrupt;
use crate::system::{os, stdio};

/// How long to wait for a lock, unless the user says otherwise.
pub(crate) const DEFAULT_TIMEOUT: Duration = Duration::from_secs(600);
const FILE_PREFIX: &str = "pcf8551-hil-";
const FILE_SUFFIX: &str = ".lock";
const POLL_INTERVAL: Duration = Duration::from_millis(20);

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub(crate) enum LockError {
    #[error(
        "{what} is still held by {holder} after {waited:?}; `--lock-timeout` sets how long to wait"
    )]
    Held {
        what: String,
        holder: String,
        waited: Duration,
    },
    #[error("cannot lock {}: {cause}; HIL_LOCK_DIR can name another folder", path.display())]
    Unusable { path: PathBuf, cause: String },
    #[error("the lock file {} was removed during the run, so another run may have used the rig", .0.display())]
    Removed(PathBuf),
}

/// A lock that is held until it is dropped. The kernel releases it when the process dies, however
/// that happens.
#[derive(Debug)]
pub(crate) struct Lock {
    /// This is `None` only while the lock is being dropped.
    file: Option<File>,
    path: PathBuf,
    /// Whether the file is removed when the lock is dropped.
    removes_file: bool,
}

impl Lock {
    /// Takes the machine-wide lock named `key`. Messages call the locked resource `what`.
    pub fn acquire(key: &str, what: &str, timeout: Duration) -> Result<Self, LockError> {
        Self::acquire_file(&path(key), what, timeout)
    }

    /// Takes a lock named `key` as a marker, whose file stays behind only if this process is
    /// killed. `take_abandoned` then finds it.
    pub fn create_marker(key: &str) -> Result<Self, LockError> {
        let mut lock = Self::acquire(key, key, Duration::ZERO)?;
        lock.removes_file = true;
        Ok(lock)
    }

    /// Releases a marker but leaves its file behind, as if this process had been killed.
    pub fn abandon(mut self) {
        self.removes_file = false;
    }

    /// Takes over the markers that this user's killed processes left behind, if their keys start
    /// with `prefix`. Returns each with the rest of its key.
    pub fn take_abandoned(prefix: &str) -> Vec<(String, Self)> {
        let take_over = |entry: fs::DirEntry| {
            let name = entry.file_name().into_string().ok()?;
            let key = name.strip_prefix(FILE_PREFIX)?.strip_suffix(FILE_SUFFIX)?;
            let rest = key.strip_prefix(prefix)?;
            // An empty file is one that another process is just creating.
            let names_holder = |file: &fs::Metadata| file.is_file() && file.len() > 0;
            entry
                .metadata()
                .ok()
                .filter(|file| names_holder(file) && os::lock::belongs_to_user(&entry))?;
            let (file, _) = os::lock::try_lock(&entry.path())
                .ok()
                .filter(|(_, is_ours)| *is_ours)?;
            let is_same = file.metadata().is_ok_and(|file| names_holder(&file));
            let lock = Self {
                file: Some(file),
                path: entry.path(),
                removes_file: true,
            };
            (is_same && lock.verify().is_ok()).then(|| (rest.to_owned(), lock))
        };
        let entries = fs::read_dir(folder()).into_iter().flatten().flatten();
        entries.filter_map(take_over).collect()
    }

    /// Locks a folder through a file inside it, which excludes everyone who can reach the folder.
    pub fn in_folder(folder: &Path, what: &str, timeout: Duration) -> Result<Self, LockError> {
        let mut lock = Self::acquire_file(&folder.join(".hil.lock"), what, timeout)?;
        lock.removes_file = true;
        Ok(lock)
    }

    /// Waits for the lock file at `path`, and names its holder on standard error. A signal ends the
    /// wait as the timeout does.
    fn acquire_file(path: &Path, what: &str, timeout: Duration) -> Result<Self, LockError> {
        let unusable = |cause: io::Error| LockError::Unusable {
            path: path.to_owned(),
            cause: cause.to_string(),
        };
        let started = Instant::now();
        let mut announced = None;
        loop {
            // The file is opened on each attempt, because it may have been removed since the last.
            let (file, is_ours) = os::lock::try_lock(path).map_err(unusable)?;
            if is_ours && os::lock::is_still_at(&file, path) {
                // Naming the holder is only for messages, and the lock works without it.
                let _ = write_holder(&file);
                return Ok(Self {
                    file: Some(file),
                    path: path.to_owned(),
                    removes_file: false,
                });
            }
            let holder = read_holder(&file);
            if started.elapsed() >= timeout || interrupt::received().is_some() {
                let what = what.to_owned();
                let holder = holder.unwrap_or_else(|| "another process".to_owned());
                return Err(LockError::Held {
                    what,
                    holder,
                    waited: timeout,
                });
            }
            if let Some(name) = &holder
                && announced != holder
            {
                stdio::stderr(format!("waiting for {what}, which is held by {name}\n"));
                announced = holder;
            }
            std::thread::sleep(POLL_INTERVAL);
        }
    }

    /// Checks that the lock's file is still the one that other processes would lock.
    pub fn verify(&self) -> Result<(), LockError> {
        match self
            .file
            .as_ref()
            .is_some_and(|file| os::lock::is_still_at(file, &self.path))
        {
            true => Ok(()),
            false => Err(LockError::Removed(self.path.clone())),
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        if self.removes_file
            && self.verify().is_ok()
            && let Some(file) = self.file.take()
        {
            // If the file cannot be removed, the next run takes it over.
            let _ = os::lock::remove(file, &self.path);
        }
    }
}

fn path(key: &str) -> PathBuf {
    folder().join(format!("{FILE_PREFIX}{}{FILE_SUFFIX}", file_name(key)))
}

fn folder() -> PathBuf {
    let named = std::env::var_os("HIL_LOCK_DIR").filter(|folder| !folder.is_empty());
    named.map_or_else(os::lock::folder, PathBuf::from)
}

fn read_holder(file: &File) -> Option<String> {
    let mut note = String::new();
    file.take(1000).read_to_string(&mut note).ok()?;
    (!note.is_empty()).then(|| printable(&note).into_owned())
}

fn write_holder(mut file: &File) -> io::Result<()> {
    let since = jiff::Timestamp::now().strftime("%F %T UTC");
    file.set_len(0)?;
    file.write_all(
        format!(
            "process {} of user {} since {since}",
            std::process::id(),
            os::user_name()
        )
        .as_bytes(),
    )
}
