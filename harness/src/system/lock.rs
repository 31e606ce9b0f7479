//! Locks that hold across processes and users, and die with their holder.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use crate::base::text::{file_name, printable};
use crate::system::interrupt;
use crate::system::os;

/// How long to wait for a lock, unless the user says otherwise.
pub(crate) const PATIENCE: Duration = Duration::from_secs(600);
const FILE_PREFIX: &str = "pcf8551-hil-";
const FILE_SUFFIX: &str = ".lock";
const POLL: Duration = Duration::from_millis(20);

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

/// Held until dropped. The kernel releases it when the process dies, however that happens.
#[derive(Debug)]
pub(crate) struct Lock {
    /// There until the lock is dropped.
    file: Option<File>,
    path: PathBuf,
    /// Whether the file goes with the lock.
    is_transient: bool,
}

impl Lock {
    /// Takes the machine's lock named `key`, which guards `what`.
    pub fn acquire(key: &str, what: &str, patience: Duration) -> Result<Self, LockError> {
        Self::at(&path(key), what, patience)
    }

    /// Leaves a lock named `key` for [`Lock::abandoned`] to find if this process is killed.
    pub fn leave(key: &str) -> Result<Self, LockError> {
        let mut lock = Self::acquire(key, key, Duration::ZERO)?;
        lock.is_transient = true;
        Ok(lock)
    }

    /// Lets go of one that was left, as a kill would.
    pub fn abandon(mut self) {
        self.is_transient = false;
    }

    /// Takes over those that this user's killed processes left with keys that start with `prefix`.
    /// Each comes with the rest of its key.
    pub fn abandoned(prefix: &str) -> Vec<(String, Self)> {
        let take_over = |entry: fs::DirEntry| {
            let name = entry.file_name().into_string().ok()?;
            let key = name.strip_prefix(FILE_PREFIX)?.strip_suffix(FILE_SUFFIX)?;
            let rest = key.strip_prefix(prefix)?;
            // An empty one is just being made.
            let is_signed = |file: &fs::Metadata| file.is_file() && file.len() > 0;
            entry
                .metadata()
                .ok()
                .filter(|file| is_signed(file) && os::lock::is_own(&entry))?;
            let (file, _) = os::lock::take(&entry.path())
                .ok()
                .filter(|(_, is_ours)| *is_ours)?;
            let is_same = file.metadata().is_ok_and(|file| is_signed(&file));
            let lock = Self {
                file: Some(file),
                path: entry.path(),
                is_transient: true,
            };
            (is_same && lock.verify().is_ok()).then(|| (rest.to_owned(), lock))
        };
        let entries = fs::read_dir(folder()).into_iter().flatten().flatten();
        entries.filter_map(take_over).collect()
    }

    /// Takes the lock of a folder, for whoever can reach that.
    pub fn in_folder(folder: &Path, what: &str, patience: Duration) -> Result<Self, LockError> {
        let mut lock = Self::at(&folder.join(".hil.lock"), what, patience)?;
        lock.is_transient = true;
        Ok(lock)
    }

    /// Says on stderr who is in the way. A signal ends the wait as the deadline does.
    fn at(path: &Path, what: &str, patience: Duration) -> Result<Self, LockError> {
        let unusable = |cause: io::Error| LockError::Unusable {
            path: path.to_owned(),
            cause: cause.to_string(),
        };
        let started = Instant::now();
        let mut announced = None;
        loop {
            // Opened each time, as the file may have been removed since.
            let (file, is_ours) = os::lock::take(path).map_err(unusable)?;
            if is_ours && os::lock::is_at(&file, path) {
                // The note is a courtesy: the lock holds without it.
                let _ = sign(&file);
                return Ok(Self {
                    file: Some(file),
                    path: path.to_owned(),
                    is_transient: false,
                });
            }
            let holder = holder(&file);
            if started.elapsed() >= patience || interrupt::received().is_some() {
                let what = what.to_owned();
                let holder = holder.unwrap_or_else(|| "another process".to_owned());
                return Err(LockError::Held {
                    what,
                    holder,
                    waited: patience,
                });
            }
            if let Some(name) = &holder
                && announced != holder
            {
                let _ = writeln!(io::stderr(), "waiting for {what}, which is held by {name}");
                announced = holder;
            }
            std::thread::sleep(POLL);
        }
    }

    /// Checks that its file is still the one that others would lock.
    pub fn verify(&self) -> Result<(), LockError> {
        match self
            .file
            .as_ref()
            .is_some_and(|file| os::lock::is_at(file, &self.path))
        {
            true => Ok(()),
            false => Err(LockError::Removed(self.path.clone())),
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        if self.is_transient
            && self.verify().is_ok()
            && let Some(file) = self.file.take()
        {
            // One that is left behind is taken over by the next run.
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

fn holder(file: &File) -> Option<String> {
    let mut note = String::new();
    file.take(1000).read_to_string(&mut note).ok()?;
    (!note.is_empty()).then(|| printable(&note).into_owned())
}

fn sign(mut file: &File) -> io::Result<()> {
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
