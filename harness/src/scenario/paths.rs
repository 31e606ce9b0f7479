//! Helpers for the paths of scenario files.

use std::path::{Component, Path, PathBuf};

use crate::base::text::join;

pub(super) fn is_yaml(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    extension.eq_ignore_ascii_case("yaml") || extension.eq_ignore_ascii_case("yml")
}

/// Returns the absolute path with `.` and `..` removed, without following symbolic links.
pub(super) fn normalize(path: &Path) -> PathBuf {
    let mut normalized = PathBuf::new();
    for part in std::path::absolute(path).unwrap_or_default().components() {
        match part {
            Component::ParentDir => _ = normalized.pop(),
            _ => normalized.push(part),
        }
    }
    normalized
}

/// Returns a relative path as text with `/` between its components, on every platform.
pub(super) fn to_slash_path(path: &Path) -> String {
    join(path.iter().map(|part| part.to_string_lossy()), "/")
}
