//! Finds and reads the shared files that a scenario uses.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::built_in::built_in_file;
use super::file::Use;
use super::header::{self, STEP_LISTS};
use super::paths::normalize;
use crate::base::input::shape::ShortOrFull;
use crate::base::input::{Diagnostic, Entry, Node, Position, Source};
use crate::base::text::join;

pub(super) const USE: &str = "use";
const MAX_FILES: usize = 200;
/// How deeply shared files may be nested.
pub(super) const MAX_DEPTH: usize = 16;

/// Where a scenario and its shared files are read from.
#[derive(Debug, Clone, Copy)]
pub(super) enum Origin {
    Disk,
    BuiltIn,
}

/// A parsed file that has `shared: true`.
#[derive(Debug)]
pub(super) struct SharedFile {
    pub source: Source,
    pub root: Node,
    canonical_path: PathBuf,
}

/// All the shared files that one scenario uses, directly or indirectly.
#[derive(Debug, Default)]
pub(super) struct SharedFiles {
    /// Each file appears once. The file number in its positions is its index plus 1.
    pub files: Vec<SharedFile>,
    /// Maps the position of each `use` step to an index in `files`.
    index_by_position: BTreeMap<Position, usize>,
}

impl Origin {
    /// Returns a path that is the same for every name of one file.
    fn canonical_path(self, path: &Path) -> PathBuf {
        let real = matches!(self, Self::Disk).then(|| path.canonicalize().ok());
        real.flatten().unwrap_or_else(|| normalize(path))
    }

    fn open(self, path: &Path) -> Result<Source, Diagnostic> {
        match self {
            Self::Disk => Source::read(path),
            Self::BuiltIn => built_in_file(path),
        }
    }
}

impl SharedFiles {
    /// Loads the files used by a scenario.
    pub fn load(origin: Origin, source: &Source, root: &Node) -> Result<Self, Diagnostic> {
        let mut files = Self::default();
        files.load_used_files(origin, source, root, &mut Vec::new())?;
        Ok(files)
    }

    /// Returns the file that a `use` step names.
    pub fn used_by(&self, step: &Entry) -> Option<&SharedFile> {
        self.index_by_position
            .get(&step.at)
            .map(|index| &self.files[*index])
    }

    /// Loads the files that `source` uses, recursively. `chain` holds the canonical
    /// path and the name of each file that has led to this one, to detect cycles.
    fn load_used_files(
        &mut self,
        origin: Origin,
        source: &Source,
        root: &Node,
        chain: &mut Vec<(PathBuf, String)>,
    ) -> Result<(), Diagnostic> {
        let steps = use_steps(root);
        if steps.is_empty() {
            return Ok(());
        }
        chain.push((origin.canonical_path(&source.path), source.name.to_string()));
        for step in steps {
            let (ShortOrFull::Short(name) | ShortOrFull::Full(Use { file: name, .. })) = step
                .node
                .deserialize()
                .map_err(|error| source.diagnose(error))?;
            let error = |cause: String| source.diagnose(step.node.get_or_self("file").error(cause));
            if name.starts_with('$') {
                return Err(error(
                    "a shared file's name cannot be a variable".to_owned(),
                ));
            }
            let path = source.path.with_file_name("").join(name.replace('\\', "/"));
            let canonical_path = origin.canonical_path(&path);
            if let Some(start) = chain.iter().position(|(known, _)| *known == canonical_path) {
                let names = chain[start..]
                    .iter()
                    .chain(&chain[start..=start])
                    .map(|(_, name)| name);
                return Err(error(format!("this is a cycle: {}", join(names, " uses "))));
            }
            let known = self
                .files
                .iter()
                .position(|file| file.canonical_path == canonical_path);
            self.index_by_position
                .insert(step.at, known.unwrap_or(self.files.len()));
            if known.is_some() {
                continue;
            }
            if self.files.len() == MAX_FILES || chain.len() > MAX_DEPTH {
                return Err(error(format!(
                    "a scenario uses at most {MAX_FILES} files, {MAX_DEPTH} deep"
                )));
            }
            let used = origin
                .open(&path)
                .map_err(|diagnostic| match diagnostic.snippet {
                    Some(_) => diagnostic,
                    None => error(format!("{} {}", diagnostic.file, diagnostic.message)),
                })?;
            let (header, root) = header::parse(&used, self.files.len() as u16 + 1)
                .map_err(|error| used.diagnose(error))?;
            if !header.is_shared() {
                return Err(error(format!(
                    "{} is a case of its own: give it `shared: true`",
                    used.name
                )));
            }
            self.files.push(SharedFile {
                source: used.clone(),
                root: root.clone(),
                canonical_path,
            });
            self.load_used_files(origin, &used, &root, chain)?;
        }
        chain.pop();
        Ok(())
    }
}

/// Returns every `use` among the steps of a file or a loop, at any depth.
fn use_steps(parent: &Node) -> Vec<&Entry> {
    let steps = STEP_LISTS
        .iter()
        .filter_map(|key| parent.get(key))
        .flat_map(Node::items);
    let entries = steps.flat_map(Node::entries);
    entries
        .flat_map(|entry| {
            if &*entry.key == USE {
                vec![entry]
            } else {
                use_steps(&entry.node)
            }
        })
        .collect()
}
