//! Helpers for the paths of scenario files.

use std::path::{Component, Path, PathBuf};

use crate::base::text::join;

pub(super) fn is_yaml(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    extension.eq_ignore_ascii_case("yaml") || extension.eq_ignore_ascii_case("yml")
}

/// The absolute path, with no link followed.
pub(super) fn without_dots(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in std::path::absolute(path).unwrap_or_default().components() {
        match part {
            Component::ParentDir => _ = plain.pop(),
            _ => plain.push(part),
        }
    }
    plain
}

pub(super) fn slashed(path: &Path) -> String {
    join(path.iter().map(|part| part.to_string_lossy()), "/")
}
