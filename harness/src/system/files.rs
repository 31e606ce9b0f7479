//! The two ways to save a file: [`create_new`] and [`replace`].
//!
//! Neither leaves a partly written file behind after an error. `clippy.toml` forbids the standard
//! library's own functions elsewhere, because they overwrite in place.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

/// The start of the name of a temporary file that [`replace`] is still writing.
pub(crate) const TEMPORARY_PREFIX: &str = ".hil-tmp-";

/// Writes a file that must not exist yet, and creates its folder if necessary.
///
/// The error has the kind `AlreadyExists` if the name is taken.
pub(crate) fn create_new(path: &Path, contents: &[u8]) -> io::Result<()> {
    create_folder_of(path)?;
    let written = File::create_new(path)?.write_all(contents);
    if written.is_err() {
        // The error of the write is the one worth reporting.
        let _ = fs::remove_file(path);
    }
    written
}

/// Writes a file in one step, so that a reader sees the old file or the whole new one.
///
/// The caller must know that `hil` wrote any file that is at `path` now.
pub(crate) fn replace(
    path: &Path,
    contents: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let folder = create_folder_of(path)?;
    // The default for a temporary file would be to let only its owner read it.
    let temporary = tempfile::Builder::new()
        .prefix(TEMPORARY_PREFIX)
        .make_in(folder, |path| File::create_new(path))?;
    let mut out = BufWriter::new(temporary.as_file());
    contents(&mut out)?;
    out.flush()?;
    drop(out);
    temporary.as_file().sync_data()?;
    temporary.persist(path)?;
    Ok(())
}

fn create_folder_of(path: &Path) -> io::Result<&Path> {
    let folder = path.parent().unwrap_or(Path::new("."));
    // A file in the folder's place must not look like a file at `path`.
    fs::create_dir_all(folder).map_err(|cause| match cause.kind() {
        io::ErrorKind::AlreadyExists => io::ErrorKind::NotADirectory.into(),
        _ => cause,
    })?;
    Ok(folder)
}
