//! Scenario files: finding them, reading them, and unrolling their matrices and loops.

mod covering;
pub(crate) mod electrical;
pub(crate) mod file;
mod known_failure;
mod matrix;
mod outline;
pub(crate) mod pattern;
mod scope;
mod shared;
pub(crate) mod step;
mod suite;
mod unroll;
mod variables;

pub(crate) use suite::{ROOT, built_in_files, find, is_rig_file, load};
pub(crate) use unroll::{Around, Unrolled};

use std::path::{Path, PathBuf};

use crate::base::input::{self, Diagnostic, Flaw, Node, Source};
use file::ScenarioFile;
use shared::{Origin, Uses};

/// The keys whose values are steps.
const STEP_LISTS: [&str; 2] = ["steps", "finally"];

/// A YAML file that has been found and decoded, but not yet parsed.
pub(crate) struct FoundFile {
    /// The id that the file has as a scenario.
    pub id: String,
    /// The real path. [`Source::name`] is only for display, and loses bytes that are not UTF-8.
    pub path: PathBuf,
    pub source: Source,
}

/// A scenario whose outline has been checked. Its steps get their types case by case, once their
/// variables have values.
#[derive(Debug)]
pub(crate) struct Scenario {
    /// Its path below the scenario root, without the extension.
    pub id: String,
    pub source: Source,
    pub header: ScenarioFile,
    pub root: Node,
    uses: Uses,
}

impl Scenario {
    pub fn read(id: String, source: Source) -> Result<Self, Diagnostic> {
        let path = Path::new(&*source.name).to_owned();
        Self::read_from(Origin::Disk, FoundFile { id, path, source })
    }

    fn read_from(origin: Origin, file: FoundFile) -> Result<Self, Diagnostic> {
        let FoundFile { id, path, source } = file;
        let (header, root) = header(&source, 0).map_err(|flaw| source.diagnose(flaw))?;
        let uses = Uses::load(origin, &path, &source, &root)?;
        Ok(Self {
            id,
            source,
            header,
            root,
            uses,
        })
    }

    /// Whether it is only there for others to use.
    pub fn is_shared(&self) -> bool {
        self.header.is_shared()
    }

    /// The shared files that it uses, directly or not.
    pub fn used(&self) -> impl Iterator<Item = &Source> {
        self.uses.files.iter().map(|file| &file.source)
    }

    /// Its own file, or the one with that number in a position.
    fn file(&self, number: u16) -> &Source {
        let used = number
            .checked_sub(1)
            .and_then(|index| self.used().nth(index.into()));
        used.unwrap_or(&self.source)
    }

    pub fn diagnose(&self, flaw: Flaw) -> Diagnostic {
        self.file(flaw.at.file).diagnose(flaw)
    }
}

impl ScenarioFile {
    fn is_shared(&self) -> bool {
        self.shared.is_some_and(|flag| flag.0)
    }
}

fn header(source: &Source, number: u16) -> Result<(ScenarioFile, Node), Flaw> {
    const OF_SHARED: [&str; 5] = ["format", "name", "description", "shared", "steps"];
    let root = input::parse_as(&source.text, number)?;
    if is_rig_file(&root) {
        return Err(root.flaw("this is a rig file, not a scenario: give it to `--rig`"));
    }
    let header: ScenarioFile = root.typed()?;
    match root
        .entries()
        .iter()
        .find(|entry| !OF_SHARED.contains(&&*entry.key))
    {
        Some(entry) if header.is_shared() => Err(entry.at.flaw(format!(
            "a shared file is no case, so `{}` belongs in the scenario that uses it",
            entry.key
        ))),
        _ if !header.is_shared() && root.get("name").is_none() => {
            Err(root.flaw("`name` is missing"))
        }
        _ => Ok((header, root)),
    }
}
