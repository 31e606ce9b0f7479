//! Lock files, by opening them with no sharing of writes. A lock on their bytes would keep others
//! from reading who holds it.

use std::fs::{self, DirEntry, File, OpenOptions};
use std::io;
use std::os::windows::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

use windows_sys::Win32::Foundation::ERROR_SHARING_VIOLATION;
use windows_sys::Win32::Storage::FileSystem::FILE_SHARE_READ;

/// Users and services may all write there, and to each other's files.
pub(crate) fn folder() -> PathBuf {
    std::env::var_os("PUBLIC").map_or_else(std::env::temp_dir, PathBuf::from)
}

/// The file, and whether we now hold it. Otherwise it can only be read.
pub(crate) fn take(path: &Path) -> io::Result<(File, bool)> {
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
        // It cannot be read either while its holder removes it.
        Err(cause) if is_held(&cause) => {
            Ok((File::open(path).or_else(|_| File::open("NUL"))?, false))
        }
        Err(cause) => Err(cause),
    }
}

/// Nobody can remove a file that we hold.
pub(crate) fn is_at(_file: &File, _path: &Path) -> bool {
    true
}

/// Whether this user signed it.
pub(crate) fn is_own(entry: &DirEntry) -> bool {
    fs::read_to_string(entry.path())
        .is_ok_and(|note| note.contains(&format!(" user {} ", super::user_name())))
}

/// This fails if somebody else has just taken it.
pub(crate) fn remove(file: File, path: &Path) -> io::Result<()> {
    drop(file);
    fs::remove_file(path)
}
