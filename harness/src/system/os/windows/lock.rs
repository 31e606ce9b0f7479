//! Lock files that are held by opening them without write sharing. A lock on a file's bytes would
//! keep other processes from reading who holds it.

#![allow(
    clippy::disallowed_methods,
    reason = "lock files hold no data of the user"
)]

use std::fs::{self, DirEntry, File, OpenOptions};
use std::io;
use std::os::windows::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

use windows_sys::Win32::Foundation::ERROR_SHARING_VIOLATION;
use windows_sys::Win32::Storage::FileSystem::FILE_SHARE_READ;

use super::identity::user_name;

/// Returns a folder in which all users and services may write, even to each other's files.
pub(crate) fn folder() -> PathBuf {
    std::env::var_os("PUBLIC").map_or_else(std::env::temp_dir, PathBuf::from)
}

/// Opens the file and tries to lock it. Returns the file and whether we now hold the lock. If we do
/// not, the file may only be read.
pub(crate) fn try_lock(path: &Path) -> io::Result<(File, bool)> {
    let taken = OpenOptions::new()
        .read(true)
        .write(true)
        .create(true)
        .truncate(false)
        .share_mode(FILE_SHARE_READ)
        .open(path);
    let is_held = |cause: &io::Error| cause.raw_os_error() == Some(ERROR_SHARING_VIOLATION as i32);
    match taken {
        Ok(file) => Ok((file, true)),
        // The file cannot be read either while its holder is removing it.
        Err(cause) if is_held(&cause) => {
            Ok((File::open(path).or_else(|_| File::open("NUL"))?, false))
        }
        Err(cause) => Err(cause),
    }
}

/// Returns whether `path` still names the open file. It always does, because nobody can remove a
/// file that we hold.
pub(crate) fn is_still_at(_file: &File, _path: &Path) -> bool {
    true
}

/// Returns whether the file names the current user as its holder.
pub(crate) fn belongs_to_user(entry: &DirEntry) -> bool {
    fs::read_to_string(entry.path())
        .is_ok_and(|note| note.contains(&format!(" user {} ", user_name())))
}

/// Releases the lock and removes its file. This fails if another process has just taken the lock.
pub(crate) fn remove(file: File, path: &Path) -> io::Result<()> {
    drop(file);
    fs::remove_file(path)
}
