//! Finds scenario files, on disk or built in, and gives each its id.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use super::built_in::{ROOT, built_in_files};
use super::parsed::{FoundFile, Scenario};
use super::paths::{is_yaml, slashed, without_dots};
use super::shared::Origin;
use crate::base::input::{Diagnostic, Source};

/// The scenarios in `paths`, or the built-in ones if there are none, and every file's error.
pub(crate) fn load(paths: &[PathBuf]) -> (Vec<Scenario>, Vec<Diagnostic>) {
    let (origin, sources) = match paths {
        [] => (Origin::BuiltIn, built_in()),
        _ => (Origin::Disk, find_files(paths)),
    };
    let (mut scenarios, mut errors) = (Vec::new(), Vec::new());
    for found in sources {
        match found.and_then(|file| Scenario::read_from(origin, file)) {
            Ok(scenario) if scenario.is_shared() => {}
            Ok(scenario) => scenarios.push(scenario),
            // Several may use the same bad file.
            Err(error) if errors.contains(&error) => {}
            Err(error) => errors.push(error),
        }
    }
    (scenarios, errors)
}

type Found = Result<FoundFile, Diagnostic>;

fn built_in() -> Vec<Found> {
    let read = |(path, contents): (&Path, _)| {
        let id = slashed(&path.with_extension(""));
        let path = Path::new(ROOT).join(path);
        let source = Source::new(&slashed(&path), contents)?;
        Ok(FoundFile { id, path, source })
    };
    built_in_files().into_iter().map(read).collect()
}

/// Returns the id and the text of each file that [`find_files`] finds.
pub(crate) fn find(paths: &[PathBuf]) -> Vec<Result<(String, Source), Diagnostic>> {
    let without_path = |found: Found| found.map(|file| (file.id, file.source));
    find_files(paths).into_iter().map(without_path).collect()
}

/// The YAML files in `paths`, each once, with the id that it has as a scenario.
fn find_files(paths: &[PathBuf]) -> Vec<Found> {
    let mut found: Vec<Result<(&Path, PathBuf), Diagnostic>> = Vec::new();
    let mut seen = HashMap::new();
    for given in paths {
        for file in yaml_files(given) {
            let entry = file.map(|path| (given.as_path(), path));
            let Ok((_, path)) = &entry else {
                found.push(entry);
                continue;
            };
            let real = path.canonicalize().unwrap_or(path.clone());
            // A file that is also reached through a link keeps the id of its own name.
            let below = path.strip_prefix(given).unwrap_or(path);
            let is_direct = !path.is_symlink()
                && given
                    .canonicalize()
                    .is_ok_and(|given| given.join(below) == real);
            match seen.get_mut(&real) {
                None => {
                    seen.insert(real, (found.len(), is_direct));
                    found.push(entry);
                }
                Some((index, was_direct @ false)) if is_direct => {
                    (found[*index], *was_direct) = (entry, true);
                }
                Some(_) => {}
            }
        }
    }
    let read = |(given, path): (&Path, PathBuf)| {
        let (id, source) = (id(given, &path), Source::read(&path)?);
        Ok(FoundFile { id, path, source })
    };
    found
        .into_iter()
        .map(|entry| entry.and_then(read))
        .collect()
}

/// `path` itself, or the YAML files below it by name, hidden ones left out.
fn yaml_files(path: &Path) -> Vec<Result<PathBuf, Diagnostic>> {
    if !path.is_dir() {
        return vec![Ok(path.to_owned())];
    }
    let hidden = |path: &Path| {
        let name = path.file_name().unwrap_or_default();
        name.as_encoded_bytes().starts_with(b".")
    };
    let walk = WalkDir::new(path)
        .follow_links(true)
        .sort_by_file_name()
        .into_iter();
    let files: Vec<_> = walk
        .filter_entry(|entry| entry.depth() == 0 || !hidden(entry.path()))
        .filter_map(|entry| match entry {
            Ok(entry) if entry.file_type().is_dir() || !is_yaml(entry.path()) => None,
            Ok(entry) => Some(Ok(entry.into_path())),
            Err(error) => match error.path() {
                Some(entry) if error.depth() > 0 && hidden(entry) => None,
                Some(link) if link.is_symlink() && !link.exists() => is_yaml(link).then(|| {
                    Err(Diagnostic::about(
                        link.display(),
                        "is a link whose target is missing",
                    ))
                }),
                entry => Some(Err(Diagnostic::about(
                    entry.unwrap_or(path).display(),
                    &error,
                ))),
            },
        })
        .collect();
    if files.is_empty() {
        return vec![Err(Diagnostic::about(
            path.display(),
            "holds no .yaml or .yml file",
        ))];
    }
    files
}

/// The root is the nearest folder named `scenarios` at or above what was given, so that a case
/// keeps its id when it is run alone. Without one, it is the folder that was given.
fn id(given: &Path, file: &Path) -> String {
    let folder = if given.is_dir() {
        given
    } else {
        given.parent().unwrap_or(given)
    };
    let below = file.strip_prefix(folder).unwrap_or(file).with_extension("");
    let folder = Path::new(".").join(folder);
    // As it was typed first, so that a link named `scenarios` is a root like any other.
    let spellings = [
        without_dots(&folder),
        folder.canonicalize().unwrap_or_default(),
    ];
    let within = spellings.iter().find_map(|absolute| {
        let is_root = |path: &&Path| {
            path.file_name()
                .is_some_and(|name| name.eq_ignore_ascii_case(ROOT))
        };
        absolute
            .strip_prefix(absolute.ancestors().find(is_root)?)
            .ok()
    });
    slashed(&within.unwrap_or(Path::new("")).join(below))
}
