//! Lock files, by `flock`.

use std::fs::{self, DirEntry, File, OpenOptions, Permissions, TryLockError};
use std::io;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};

use rustix::fs::{Access, OFlags};

/// One that every user shares. A service's private /tmp would not do, so /run/lock comes first.
pub(crate) fn folder() -> PathBuf {
    let shared = "/run/lock";
    let is_for_all =
        fs::metadata(shared).is_ok_and(|found| found.permissions().mode() & 0o002 != 0);
    if is_for_all && rustix::fs::access(shared, Access::WRITE_OK).is_ok() {
        shared
    } else {
        "/tmp"
    }
    .into()
}

/// The file, and whether we now hold it. Otherwise it can only be read.
pub(crate) fn take(path: &Path) -> io::Result<(File, bool)> {
    let file = open(path)?;
    match file.try_lock() {
        Err(TryLockError::Error(cause)) => Err(cause),
        tried => Ok((file, tried.is_ok())),
    }
}

pub(crate) fn is_at(file: &File, path: &Path) -> bool {
    let identity =
        |found: io::Result<fs::Metadata>| found.map(|found| (found.dev(), found.ino())).ok();
    identity(fs::metadata(path)).is_some_and(|found| Some(found) == identity(file.metadata()))
}

/// Whether this user made it.
pub(crate) fn is_own(entry: &DirEntry) -> bool {
    entry
        .metadata()
        .is_ok_and(|file| file.uid() == rustix::process::geteuid().as_raw())
}

/// While it is still held.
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
            // Its holder has just removed it.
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
