//! Finds scenario files, on disk or built in, and gives each its id.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use super::built_in::{ROOT_FOLDER, built_in_files};
use super::parsed::{FoundFile, Scenario};
use super::paths::{is_yaml, normalize, to_slash_path};
use super::shared_files::Origin;
use crate::base::input::{Diagnostic, Source};

/// Loads the scenarios in `paths`, or the built-in ones if `paths` is empty. Also returns the error
/// of each file that could not be loaded.
pub(crate) fn load(paths: &[PathBuf]) -> (Vec<Scenario>, Vec<Diagnostic>) {
    let (origin, sources) = match paths {
        [] => (Origin::BuiltIn, built_in()),
        _ => (Origin::Disk, find(paths)),
    };
    let (mut scenarios, mut errors) = (Vec::new(), Vec::new());
    for found in sources {
        match found.and_then(|file| Scenario::read_from(origin, file)) {
            Ok(scenario) if scenario.is_shared() => {}
            Ok(scenario) => scenarios.push(scenario),
            // Several scenarios may use the same invalid shared file. Report it once.
            Err(error) if errors.contains(&error) => {}
            Err(error) => errors.push(error),
        }
    }
    (scenarios, errors)
}

type FindResult = Result<FoundFile, Diagnostic>;

fn built_in() -> Vec<FindResult> {
    let read = |(path, contents): (&Path, _)| {
        let id = to_slash_path(&path.with_extension(""));
        let path = Path::new(ROOT_FOLDER).join(path);
        let source = Source::new(&to_slash_path(&path), contents)?;
        Ok(FoundFile { id, source })
    };
    built_in_files().into_iter().map(read).collect()
}

/// Reads the YAML files in `paths`. A file that is reached by several paths is returned once.
pub(crate) fn find(paths: &[PathBuf]) -> Vec<FindResult> {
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
            // If a file is reached both directly and through a link, its id comes from the direct
            // path.
            let relative = path.strip_prefix(given).unwrap_or(path);
            let is_direct = !path.is_symlink()
                && given
                    .canonicalize()
                    .is_ok_and(|given| given.join(relative) == real);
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
        let (id, source) = (scenario_id(given, &path), Source::read(&path)?);
        Ok(FoundFile { id, source })
    };
    found
        .into_iter()
        .map(|entry| entry.and_then(read))
        .collect()
}

/// Returns `path` if it is not a folder. Otherwise returns the YAML files below it, sorted by name
/// and without hidden files.
fn yaml_files(path: &Path) -> Vec<Result<PathBuf, Diagnostic>> {
    if !path.is_dir() {
        return vec![Ok(path.to_owned())];
    }
    let is_hidden = |path: &Path| {
        let name = path.file_name().unwrap_or_default();
        name.as_encoded_bytes().starts_with(b".")
    };
    let walk = WalkDir::new(path)
        .follow_links(true)
        .sort_by_file_name()
        .into_iter();
    let files: Vec<_> = walk
        .filter_entry(|entry| entry.depth() == 0 || !is_hidden(entry.path()))
        .filter_map(|entry| match entry {
            Ok(entry) if entry.file_type().is_dir() || !is_yaml(entry.path()) => None,
            Ok(entry) => Some(Ok(entry.into_path())),
            Err(error) => match error.path() {
                Some(entry) if error.depth() > 0 && is_hidden(entry) => None,
                Some(link) if link.is_symlink() && !link.exists() => is_yaml(link).then(|| {
                    Err(Diagnostic::for_file(
                        link.display(),
                        "is a link whose target is missing",
                    ))
                }),
                entry => Some(Err(Diagnostic::for_file(
                    entry.unwrap_or(path).display(),
                    &error,
                ))),
            },
        })
        .collect();
    if files.is_empty() {
        return vec![Err(Diagnostic::for_file(
            path.display(),
            "holds no .yaml or .yml file",
        ))];
    }
    files
}

/// Returns the path of `file` below the scenario root, without the extension. The root is the
/// nearest folder named `scenarios` at or above `given`, so that a case keeps its id when it is run
/// alone. If there is no such folder, the root is the folder that was given.
fn scenario_id(given: &Path, file: &Path) -> String {
    let folder = if given.is_dir() {
        given
    } else {
        given.parent().unwrap_or(given)
    };
    let relative = file.strip_prefix(folder).unwrap_or(file).with_extension("");
    let folder = Path::new(".").join(folder);
    // Try the path as it was typed first, so that a link named `scenarios` also counts as a root.
    let absolute_paths = [
        normalize(&folder),
        folder.canonicalize().unwrap_or_default(),
    ];
    let below_root = absolute_paths.iter().find_map(|absolute| {
        let is_root = |path: &&Path| {
            path.file_name()
                .is_some_and(|name| name.eq_ignore_ascii_case(ROOT_FOLDER))
        };
        absolute
            .strip_prefix(absolute.ancestors().find(is_root)?)
            .ok()
    });
    to_slash_path(&below_root.unwrap_or(Path::new("")).join(relative))
}
