//! A parsed scenario file, together with the shared files that it uses.

use super::file::ScenarioFile;
use super::header;
use super::shared_files::{Origin, SharedFiles};
use crate::base::input::{Diagnostic, Entry, Node, Position, Source, SpannedError, Value};

/// A YAML file that has been found and decoded, but not yet parsed.
pub(crate) struct FoundFile {
    /// The id that the file has as a scenario.
    pub id: String,
    pub source: Source,
}

/// A scenario whose top-level keys have been checked. Its steps are still YAML nodes: they are
/// converted to typed steps for each case, once their variables have values.
#[derive(Debug)]
pub(crate) struct Scenario {
    /// The file's path below the scenario root, without the extension.
    pub id: String,
    pub source: Source,
    pub header: ScenarioFile,
    pub root: Node,
    pub(super) shared_files: SharedFiles,
    /// The number to add to each line number in `source`.
    line_offset: u32,
}

impl Scenario {
    /// Parses `source`, and loads its shared files from disk.
    pub fn read(id: String, source: Source) -> Result<Self, Diagnostic> {
        Self::read_from(Origin::Disk, FoundFile { id, source })
    }

    pub(super) fn read_from(origin: Origin, file: FoundFile) -> Result<Self, Diagnostic> {
        let FoundFile { id, source } = file;
        let (header, root) = header::parse(&source, 0).map_err(|error| source.diagnose(error))?;
        let shared_files = SharedFiles::load(origin, &source, &root)?;
        Ok(Self {
            id,
            source,
            header,
            root,
            shared_files,
            line_offset: 0,
        })
    }

    /// Numbers the scenario's lines as if `line_offset` more lines came before its steps.
    pub fn with_line_offset(self, line_offset: u32) -> Self {
        Self {
            line_offset,
            ..self
        }
    }

    /// Removes all of `steps` but the last.
    pub fn with_only_last_step(mut self) -> Self {
        let mut entries: Vec<Entry> = self.root.entries().to_vec();
        if let Some(steps) = entries.iter_mut().find(|entry| &*entry.key == "steps") {
            let last = steps.node.items().last().cloned();
            steps.node.value = Value::List(last.into_iter().collect());
        }
        self.root.value = Value::Map(entries.into());
        self
    }

    /// Returns the line number that messages give for a position.
    pub fn line_of(&self, at: Position) -> u32 {
        match at.file {
            0 => at.line + self.line_offset,
            _ => at.line,
        }
    }

    /// Returns whether the file only holds steps for other scenarios to `use`.
    pub fn is_shared(&self) -> bool {
        self.header.is_shared()
    }

    /// Returns the shared files that the scenario uses, directly or indirectly.
    pub fn shared_sources(&self) -> impl Iterator<Item = &Source> {
        self.shared_files.files.iter().map(|file| &file.source)
    }

    /// Returns the file that a position's file number refers to. 0 is the scenario's own file.
    fn file(&self, number: u16) -> &Source {
        let used = number
            .checked_sub(1)
            .and_then(|index| self.shared_sources().nth(index.into()));
        used.unwrap_or(&self.source)
    }

    /// Turns an error into a diagnostic that quotes the file in which the error lies.
    pub fn diagnose(&self, error: SpannedError) -> Diagnostic {
        let mut diagnostic = self.file(error.at.file).diagnose(error);
        if let Some((at, _)) = &mut diagnostic.snippet {
            at.line = self.line_of(*at);
        }
        diagnostic
    }
}
