//! Lock files that use `flock`.

#![allow(
    clippy::disallowed_methods,
    reason = "lock files hold no data of the user"
)]

use std::fs::{self, DirEntry, File, OpenOptions, Permissions, TryLockError};
use std::io;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};

use rustix::fs::{Access, OFlags};

/// Returns a folder that all users share. /run/lock is preferred, because a service may have a
/// private /tmp.
pub(crate) fn folder() -> PathBuf {
    let shared = "/run/lock";
    let is_world_writable =
        fs::metadata(shared).is_ok_and(|found| found.permissions().mode() & 0o002 != 0);
    if is_world_writable && rustix::fs::access(shared, Access::WRITE_OK).is_ok() {
        shared
    } else {
        "/tmp"
    }
    .into()
}

/// Opens the file and tries to lock it. Returns the file and whether we now hold the lock. If we do
/// not, the file may only be read.
pub(crate) fn try_lock(path: &Path) -> io::Result<(File, bool)> {
    let file = open(path)?;
    match file.try_lock() {
        Err(TryLockError::Error(cause)) => Err(cause),
        tried => Ok((file, tried.is_ok())),
    }
}

/// Returns whether `path` still names the open `file`.
pub(crate) fn is_still_at(file: &File, path: &Path) -> bool {
    let identity =
        |found: io::Result<fs::Metadata>| found.map(|found| (found.dev(), found.ino())).ok();
    identity(fs::metadata(path)).is_some_and(|found| Some(found) == identity(file.metadata()))
}

/// Returns whether the current user created the file.
pub(crate) fn belongs_to_user(entry: &DirEntry) -> bool {
    entry
        .metadata()
        .is_ok_and(|file| file.uid() == rustix::process::geteuid().as_raw())
}

/// Removes a lock file before releasing its lock.
pub(crate) fn remove(_file: File, path: &Path) -> io::Result<()> {
    fs::remove_file(path)
}

fn open(path: &Path) -> io::Result<File> {
    let mut options = OpenOptions::new();
    options
        .read(true)
        .custom_flags((OFlags::NOFOLLOW | OFlags::NONBLOCK).bits() as i32);
    // In a sticky folder the kernel refuses a plain O_CREAT on another user's file.
    match options.clone().write(true).create_new(true).open(path) {
        Ok(file) => file
            .set_permissions(Permissions::from_mode(0o666))
            .map(|()| file),
        Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => options
            .clone()
            .write(true)
            .open(path)
            .or_else(|_| options.open(path))
            // The lock's holder has just removed the file, so try again.
            .or_else(|cause| {
                if cause.kind() == io::ErrorKind::NotFound {
                    open(path)
                } else {
                    Err(cause)
                }
            }),
        Err(cause) => Err(cause),
    }
}
