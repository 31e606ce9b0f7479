//! The scenario files that are compiled into the program.

use std::path::Path;

use include_dir::{Dir, include_dir};

use super::paths::{is_yaml, slashed};
use crate::base::input::{Diagnostic, Source};

pub(crate) const ROOT: &str = "scenarios";
static BUILT_IN: Dir = include_dir!("$CARGO_MANIFEST_DIR/scenarios");

/// Each with its path below the scenario root.
pub(crate) fn built_in_files() -> Vec<(&'static Path, &'static [u8])> {
    fn below(folder: &'static Dir) -> Vec<(&'static Path, &'static [u8])> {
        let own = folder.files().map(|file| (file.path(), file.contents()));
        own.filter(|(path, _)| is_yaml(path))
            .chain(folder.dirs().flat_map(below))
            .collect()
    }
    below(&BUILT_IN)
}

/// `path` starts with the scenario root.
pub(super) fn built_in_file(path: &Path) -> Result<Source, Diagnostic> {
    let file = path
        .strip_prefix(ROOT)
        .ok()
        .and_then(|below| BUILT_IN.get_file(below));
    let file = file.ok_or_else(|| Diagnostic::about(path.display(), "is not built in"))?;
    Source::new(&slashed(path), file.contents())
}
