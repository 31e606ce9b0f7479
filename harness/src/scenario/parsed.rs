//! A parsed scenario file, together with the shared files that it uses.

use std::path::{Path, PathBuf};

use super::file::ScenarioFile;
use super::header;
use super::shared::{Origin, Uses};
use crate::base::input::{Diagnostic, Flaw, Node, Source};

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
    pub(super) uses: Uses,
}

impl Scenario {
    pub fn read(id: String, source: Source) -> Result<Self, Diagnostic> {
        let path = Path::new(&*source.name).to_owned();
        Self::read_from(Origin::Disk, FoundFile { id, path, source })
    }

    pub(super) fn read_from(origin: Origin, file: FoundFile) -> Result<Self, Diagnostic> {
        let FoundFile { id, path, source } = file;
        let (header, root) = header::parse(&source, 0).map_err(|flaw| source.diagnose(flaw))?;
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
