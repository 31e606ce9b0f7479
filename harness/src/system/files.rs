//! The two ways to save a file: [`create_new`] and [`replace`].
//!
//! Neither leaves a partly written file behind after an error. `clippy.toml` forbids the standard
//! library's own functions elsewhere, because they overwrite in place.

#![expect(
    clippy::disallowed_methods,
    reason = "these functions are the replacements"
)]

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use crate::base::text::sha256;

/// The start of the name of a temporary file that [`replace`] is still writing.
pub(crate) const TEMPORARY_PREFIX: &str = ".tmp-hil-";
const CHECKSUM_LINE: &str = "# hil may replace this file until it is edited. Checksum: ";
/// No scenario that `hil` generates is larger than this, in bytes.
const LARGEST_GENERATED: u64 = 1 << 20;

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

/// Returns whether two paths lead to the same existing file or folder.
pub(crate) fn is_same_file(a: &Path, b: &Path) -> bool {
    matches!((a.canonicalize(), b.canonicalize()), (Ok(a), Ok(b)) if a == b)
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

/// A text file that `hil` may have generated.
pub(crate) struct GeneratedFile {
    /// The text before the checksum line, or the whole text if there is no such line.
    pub text: String,
    /// Whether the checksum is right, or `None` if the file has none.
    pub checksum: Option<bool>,
}

/// Appends a comment line to YAML text, from which `hil` can later tell that nobody has edited it.
pub(crate) fn with_checksum(text: &str) -> String {
    format!("{text}{CHECKSUM_LINE}{}\n", &sha256(text.as_bytes())[..16])
}

/// Reads a file that [`with_checksum`] may have made. Returns `None` unless it is a small text file.
pub(crate) fn read_generated(path: &Path) -> Option<GeneratedFile> {
    let metadata = path.metadata().ok()?;
    let is_small_file = metadata.is_file() && metadata.len() <= LARGEST_GENERATED;
    let whole = is_small_file.then(|| fs::read_to_string(path))?.ok()?;
    let before = whole.rsplit_once(CHECKSUM_LINE).map(|(text, _)| text);
    Some(GeneratedFile {
        checksum: before.map(|text| with_checksum(text) == whole),
        text: before.unwrap_or(&whole).to_owned(),
    })
}
