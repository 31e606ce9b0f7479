//! The report folder: what is in it, and how each file is replaced in one step.

use std::fs;
use std::io::{self, Write};

use std::path::{Path, PathBuf};
use std::time::Duration;

use super::comparison::Comparison;
use super::{console, csv, html, junit, results};
use crate::base::text::{file_name, sha256};
use crate::results::record::{JOURNAL, Journal, Record, SHRUNK, SHRUNK_ENDING, StoreError};
use crate::system::files;
use crate::system::lock::{self, Lock, LockError};

pub(crate) const DEFAULT_FOLDER: &str = "hil-report";
const RESULTS: &str = "results.json";
const JUNIT: &str = "junit.xml";
const HTML: &str = "report.html";
const CSV: &str = "measurements.csv";
const COMPARISON: &str = "compare.html";
/// The journal of the run before one that was refused.
const PREVIOUS: &str = "previous.jsonl";
const VCDS: &str = "vcd";
/// It tells our files from a user's own captures.
const VCD_ENDING: &str = ".hil.vcd";
/// Holds a folder for each rig of a run on several.
const RIGS: &str = "rigs";

/// Makes the folder if there is none, and keeps other runs out of it. They wait for `patience`.
pub(crate) fn hold(folder: &Path, patience: Option<Duration>) -> Result<Lock, StoreError> {
    fs::create_dir_all(folder).map_err(StoreError::write(folder))?;
    let what = format!("the report folder {}", folder.display());
    Lock::in_folder(folder, &what, patience.unwrap_or(lock::PATIENCE))
        .map_err(|error| match error {
            LockError::Unusable { cause, .. } => cause,
            held => held.to_string(),
        })
        .map_err(|cause| StoreError::write(folder)(io::Error::other(cause)))
}

/// Removes what an earlier run wrote, and nothing else.
pub(crate) fn clear(folder: &Path) -> Result<(), StoreError> {
    clear_own(folder)?;
    rig_folders(folder)
        .iter()
        .try_for_each(|rig| clear_own(rig))
}

/// The same, but for the folders of several rigs.
pub(crate) fn clear_own(folder: &Path) -> Result<(), StoreError> {
    clear_reports(folder).and(remove(ours(&folder.join(VCDS), VCD_ENDING)))
}

/// The same, but for the VCDs too.
pub(crate) fn clear_reports(folder: &Path) -> Result<(), StoreError> {
    remove([JUNIT, RESULTS, HTML, CSV, COMPARISON, JOURNAL].map(|name| folder.join(name)))
}

fn ours(folder: &Path, ending: &str) -> Vec<PathBuf> {
    let mut paths = children(folder);
    paths.retain(|path| path.to_string_lossy().ends_with(ending));
    paths
}

fn remove(paths: impl IntoIterator<Item = PathBuf>) -> Result<(), StoreError> {
    for path in paths {
        match fs::remove_file(&path) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => {
                return Err(StoreError::write(&path)(error));
            }
            _ => {}
        }
    }
    Ok(())
}

/// For a run that was refused before it began. A folder that is in use is not stale. The user may
/// have meant another, so the record is only put aside.
pub(crate) fn clear_stale(folder: &Path) -> Result<(), StoreError> {
    let Some(Ok(_folder)) = folder.is_dir().then(|| hold(folder, Some(Duration::ZERO))) else {
        return Ok(());
    };
    for folder in [vec![folder.to_owned()], rig_folders(folder)].concat() {
        let aside = folder.join(PREVIOUS);
        if fs::rename(folder.join(JOURNAL), &aside).is_ok() {
            console::note(format!(
                "the old reports are removed; `hil report {}` rebuilds them",
                aside.display()
            ));
        }
        clear_own(&folder)?;
    }
    Ok(())
}

pub(crate) fn rig_folder(folder: &Path, rig: &str) -> PathBuf {
    folder.join(RIGS).join(file_name(rig))
}

/// The folders below `folder` that hold one rig's results each.
fn rig_folders(folder: &Path) -> Vec<PathBuf> {
    let has_results = |rig: &PathBuf| rig.join(JOURNAL).exists() || rig.join(RESULTS).exists();
    children(&folder.join(RIGS))
        .into_iter()
        .filter(has_results)
        .collect()
}

fn children(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut paths: Vec<_> = entries.map(|entry| entry.path()).collect();
    paths.sort();
    paths
}

/// Writes all the reports of one rig. One that fails does not keep the others from being written.
pub(crate) fn write(folder: &Path, record: &Record) -> Result<(), StoreError> {
    let junit = match record.run.one_junit {
        true => Ok(()),
        false => replace(&folder.join(JUNIT), |out| {
            junit::write(&[(record, folder.to_owned())], out)
        }),
    };
    let results = replace(&folder.join(RESULTS), |out| results::write(record, out));
    junit
        .and(results)
        .and(replace(&folder.join(CSV), |out| {
            csv::write(std::slice::from_ref(record), out)
        }))
        .and(write_shrunk(folder, record))
        .and(replace(&folder.join(HTML), |out| html::write(record, out)))
}

/// Replaces the reproductions of an earlier run, unless they are what this one has run.
fn write_shrunk(folder: &Path, record: &Record) -> Result<(), StoreError> {
    let old = ours(&folder.join(SHRUNK), SHRUNK_ENDING);
    let was_run = |path: &PathBuf| {
        let digest = fs::read(path)
            .map(|bytes| sha256(&bytes))
            .unwrap_or_default();
        record
            .scenarios
            .iter()
            .any(|scenario| scenario.sha256 == digest)
    };
    if !old.iter().any(was_run) {
        remove(old)?;
    }
    for case in &record.cases {
        if let Some((name, text)) = case.shrunk().zip(case.reproduction.as_ref()) {
            replace(&folder.join(name), |out| out.write_all(text.as_bytes()))?;
        }
    }
    Ok(())
}

/// Writes the `junit.xml` and the `measurements.csv` of a run on several rigs.
pub(crate) fn write_merged(folder: &Path, records: &[Record]) -> Result<(), StoreError> {
    let rigs: Vec<_> = records
        .iter()
        .map(|record| (record, rig_folder(folder, &record.rig.name)))
        .collect();
    replace(&folder.join(JUNIT), |out| junit::write(&rigs, out))
        .and(replace(&folder.join(CSV), |out| csv::write(records, out)))
}

/// Gives the page's path.
pub(crate) fn write_comparison(
    folder: &Path,
    comparisons: &[Comparison],
) -> Result<PathBuf, StoreError> {
    let path = folder.join(COMPARISON);
    replace(&path, |out| html::write_comparison(comparisons, out)).map(|()| path)
}

/// Gives the new file's path within `folder`.
pub(crate) fn write_vcd(
    folder: &Path,
    id: &str,
    contents: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<String, StoreError> {
    let name = vcd_name(id);
    replace(&folder.join(&name), contents).map(|()| name)
}

/// Takes a record's VCDs along to another folder, and forgets those that are gone.
pub(crate) fn copy_vcds(record: &mut Record, from: &Path, to: &Path) -> Result<(), StoreError> {
    let is_in_place = from
        .canonicalize()
        .is_ok_and(|from| to.canonicalize().is_ok_and(|to| from == to));
    for case in record.cases.iter_mut().filter(|case| case.vcd.is_some()) {
        // By the id: a path in a record that came from elsewhere could lead anywhere.
        let source = fs::File::open(from.join(vcd_name(&case.id))).ok();
        let copy = |mut source| match is_in_place {
            true => Ok(vcd_name(&case.id)),
            false => write_vcd(to, &case.id, |out| io::copy(&mut source, out).map(drop)),
        };
        case.vcd = source.map(copy).transpose()?;
    }
    Ok(())
}

fn vcd_name(id: &str) -> String {
    format!("{VCDS}/{}{VCD_ENDING}", file_name(id))
}

/// A reader sees the old file or the whole new one, never a part.
fn replace(
    path: &Path,
    contents: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), StoreError> {
    files::replace(path, contents).map_err(StoreError::write(path))
}

/// The records at `path`, each with the folder that it is in.
pub(crate) fn read(path: &Path) -> Result<Vec<(Record, PathBuf)>, StoreError> {
    if !path.is_dir() {
        let is_journal = path.extension() == Path::new(JOURNAL).extension();
        let record = if is_journal {
            Journal::read(path)?
        } else {
            Record::read(path)?
        };
        return Ok(vec![(record, Path::new(".").join(path).with_file_name(""))]);
    }
    if let Some(file) = [JOURNAL, RESULTS]
        .map(|name| path.join(name))
        .iter()
        .find(|file| file.exists())
    {
        return read(file);
    }
    let rigs: Vec<_> = rig_folders(path)
        .iter()
        .map(|rig| read(rig))
        .collect::<Result<_, _>>()?;
    if rigs.is_empty() {
        return Err(StoreError::read(
            path,
            format!("it holds no {JOURNAL} and no {RESULTS}"),
        ));
    }
    Ok(rigs.into_iter().flatten().collect())
}
