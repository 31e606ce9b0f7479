//! The names of the files in a report folder, and how to tell that `hil` wrote one.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use crate::base::text::file_name;
use crate::results::record::Record;

pub(crate) const DEFAULT_FOLDER: &str = "hil-report";
/// The folder that holds a report folder for each rig of a run on several rigs.
pub(super) const RIGS: &str = "rigs";
pub(super) const VCDS: &str = "vcd";
/// The end of a VCD's name, which tells it from a user's own captures.
pub(super) const VCD_ENDING: &str = ".hil.vcd";
/// How many bytes are read from each end of a file to recognise it.
const SAMPLE: u64 = 16 << 10;

/// A file with a fixed name in a report folder.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum ReportFile {
    Journal,
    Results,
    Junit,
    Html,
    Csv,
    Comparison,
}

impl ReportFile {
    /// The files that a run writes.
    pub const OF_A_RUN: [Self; 5] = [
        Self::Journal,
        Self::Results,
        Self::Junit,
        Self::Html,
        Self::Csv,
    ];

    pub fn all() -> impl Iterator<Item = Self> + Clone {
        Self::OF_A_RUN.into_iter().chain([Self::Comparison])
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Journal => "journal.jsonl",
            Self::Results => "results.json",
            Self::Junit => "junit.xml",
            Self::Html => "report.html",
            Self::Csv => "measurements.csv",
            Self::Comparison => "compare.html",
        }
    }

    /// Returns the file's name once it is set aside. `number` counts from 1.
    ///
    /// A report loses its extension, so that a CI job's pattern such as `**/*.xml` misses it.
    pub fn aside_name(self, number: u64) -> String {
        let previous = previous(number);
        match self {
            Self::Journal => format!("{previous}.jsonl"),
            _ => format!("{}.{previous}", self.name()),
        }
    }

    /// Returns the kind of file that has this name once it is set aside.
    pub fn from_aside_name(name: &str) -> Option<Self> {
        let number = name.trim_matches(|c: char| !c.is_ascii_digit()).parse();
        let number = number.unwrap_or(1);
        Self::all().find(|kind| kind.aside_name(number) == name)
    }

    /// Returns whether the file at `path` is one of this kind that any release of `hil` wrote.
    pub fn is_ours(self, path: &Path) -> bool {
        let Ok(text) = both_ends(path) else {
            return false;
        };
        match self {
            // An earlier release left an empty journal on a full disk.
            Self::Journal => text.is_empty() || text.starts_with(r#"{"start":{"format":"#),
            Self::Results => {
                text.starts_with(r#"{"format":1,"run":{"version":"#) || is_record(path)
            }
            Self::Junit => {
                let marks = [
                    r#"<property name="simulated""#,
                    // Release 0cc59e0 wrote no properties, but ended with one of these.
                    "(SIMULATED, no hardware was used)]]>",
                    "(hardware)]]>",
                ];
                text.contains(r#" package="testsuite/"#)
                    && marks.iter().any(|mark| text.contains(mark))
            }
            Self::Html | Self::Comparison => {
                // The releases without the `generator` tag have this line in their style sheet.
                text.contains(r#"<meta name="generator" content="pcf8551-hil">"#)
                    || text.contains("--error: #7a3fc4; --skip: #825b00; --wave: #0a5cc2;")
            }
            Self::Csv => text.starts_with("\u{FEFF}rig,dut,case,verdict,name,value,unit,min,max"),
        }
    }
}

/// Returns whether the file is a record that another tool has reformatted.
fn is_record(path: &Path) -> bool {
    fs::read(path).is_ok_and(|bytes| Record::from_json(&bytes).is_ok())
}

/// Returns the start and the end of a regular file as one text.
fn both_ends(path: &Path) -> io::Result<String> {
    let metadata = path.metadata()?;
    if !metadata.is_file() {
        return Err(io::ErrorKind::InvalidInput.into());
    }
    let (mut file, mut bytes) = (File::open(path)?, Vec::new());
    (&file).take(SAMPLE).read_to_end(&mut bytes)?;
    let end = metadata.len().saturating_sub(SAMPLE).max(SAMPLE);
    file.seek(SeekFrom::Start(end))?;
    file.take(SAMPLE).read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

/// Returns the word in the name of a file that has been set aside. `number` counts from 1.
pub(super) fn previous(number: u64) -> String {
    match number {
        1 => "previous".to_owned(),
        _ => format!("previous-{number}"),
    }
}

/// Returns the path of a case's VCD, relative to the report folder.
pub(super) fn vcd_name(id: &str) -> String {
    format!("{VCDS}/{}{VCD_ENDING}", file_name(id))
}

pub(super) fn rig_folder(folder: &Path, rig: &str) -> PathBuf {
    folder.join(RIGS).join(file_name(rig))
}

/// Returns the entries of a folder in order, or none if it cannot be read.
pub(super) fn children(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut paths = Vec::from_iter(entries.map(|entry| entry.path()));
    paths.sort();
    paths
}

/// Returns the entries of a folder whose names end in `ending`.
pub(super) fn children_ending_in(folder: &Path, ending: &str) -> impl Iterator<Item = PathBuf> {
    let has_ending = move |path: &PathBuf| path.to_string_lossy().ends_with(ending);
    children(folder).into_iter().filter(has_ending)
}
