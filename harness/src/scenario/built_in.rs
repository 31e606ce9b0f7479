//! The scenario files that are compiled into the program.

use std::path::Path;

use include_dir::{Dir, include_dir};

use super::paths::{is_yaml, to_slash_path};
use crate::base::input::{Diagnostic, Source};

/// The name of the folder that scenario ids are relative to.
pub(crate) const ROOT_FOLDER: &str = "scenarios";
static BUILT_IN: Dir = include_dir!("$CARGO_MANIFEST_DIR/scenarios");

/// Returns each built-in file's path below the scenario root, and its contents.
pub(crate) fn built_in_files() -> Vec<(&'static Path, &'static [u8])> {
    fn files_below(folder: &'static Dir) -> Vec<(&'static Path, &'static [u8])> {
        let own = folder.files().map(|file| (file.path(), file.contents()));
        own.filter(|(path, _)| is_yaml(path))
            .chain(folder.dirs().flat_map(files_below))
            .collect()
    }
    files_below(&BUILT_IN)
}

/// Reads one built-in file. `path` starts with the scenario root.
pub(super) fn built_in_file(path: &Path) -> Result<Source, Diagnostic> {
    let file = path
        .strip_prefix(ROOT_FOLDER)
        .ok()
        .and_then(|relative| BUILT_IN.get_file(relative));
    let file = file.ok_or_else(|| Diagnostic::for_file(path.display(), "is not built in"))?;
    Source::new(&to_slash_path(path), file.contents())
}
