//! Finds and reads the shared files that a scenario uses.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::built_in::built_in_file;
use super::file::Use;
use super::header::{self, STEP_LISTS};
use super::paths::without_dots;
use crate::base::input::shape::ShortOr;
use crate::base::input::{Diagnostic, Entry, Node, Position, Source};
use crate::base::text::join;

pub(super) const USE: &str = "use";
const MAX_FILES: usize = 200;
/// Files that use files.
pub(super) const MAX_DEPTH: usize = 16;

#[derive(Debug, Clone, Copy)]
pub(super) enum Origin {
    Disk,
    BuiltIn,
}

#[derive(Debug)]
pub(super) struct Shared {
    pub source: Source,
    pub root: Node,
    identity: PathBuf,
}

#[derive(Debug, Default)]
pub(super) struct Uses {
    /// Each once. Its positions have its index plus 1.
    pub files: Vec<Shared>,
    /// The file of the `use` at each position.
    links: BTreeMap<Position, usize>,
}

impl Origin {
    /// The same for every name of one file.
    fn identity(self, path: &Path) -> PathBuf {
        let real = matches!(self, Self::Disk).then(|| path.canonicalize().ok());
        real.flatten().unwrap_or_else(|| without_dots(path))
    }

    fn open(self, path: &Path) -> Result<Source, Diagnostic> {
        match self {
            Self::Disk => Source::read(path),
            Self::BuiltIn => built_in_file(path),
        }
    }
}

impl Uses {
    pub fn load(
        origin: Origin,
        path: &Path,
        source: &Source,
        root: &Node,
    ) -> Result<Self, Diagnostic> {
        let mut uses = Self::default();
        uses.follow(origin, path, source, root, &mut Vec::new())?;
        Ok(uses)
    }

    /// The file of a `use` that has been loaded.
    pub fn of(&self, step: &Entry) -> Option<&Shared> {
        self.links.get(&step.at).map(|index| &self.files[*index])
    }

    /// `chain` has the identity and the name of each file that has led to this one.
    fn follow(
        &mut self,
        origin: Origin,
        own: &Path,
        source: &Source,
        root: &Node,
        chain: &mut Vec<(PathBuf, String)>,
    ) -> Result<(), Diagnostic> {
        let steps = uses_in(root);
        if steps.is_empty() {
            return Ok(());
        }
        chain.push((origin.identity(own), source.name.to_string()));
        for step in steps {
            let (ShortOr::Short(name) | ShortOr::Full(Use { file: name, .. })) =
                step.node.typed().map_err(|flaw| source.diagnose(flaw))?;
            let refuse = |cause: String| source.diagnose(step.node.under("file").flaw(cause));
            if name.starts_with('$') {
                return Err(refuse(
                    "a shared file's name cannot be a variable".to_owned(),
                ));
            }
            let path = own.with_file_name("").join(name.replace('\\', "/"));
            let identity = origin.identity(&path);
            if let Some(start) = chain.iter().position(|(known, _)| *known == identity) {
                let names = chain[start..]
                    .iter()
                    .chain(&chain[start..=start])
                    .map(|(_, name)| name);
                return Err(refuse(format!(
                    "this is a cycle: {}",
                    join(names, " uses ")
                )));
            }
            let known = self.files.iter().position(|file| file.identity == identity);
            self.links
                .insert(step.at, known.unwrap_or(self.files.len()));
            if known.is_some() {
                continue;
            }
            if self.files.len() == MAX_FILES || chain.len() > MAX_DEPTH {
                return Err(refuse(format!(
                    "a scenario uses at most {MAX_FILES} files, {MAX_DEPTH} deep"
                )));
            }
            let used = origin.open(&path).map_err(|bad| match bad.spot {
                Some(_) => bad,
                None => refuse(format!("{} {}", bad.file, bad.message)),
            })?;
            let (header, root) = header::parse(&used, self.files.len() as u16 + 1)
                .map_err(|flaw| used.diagnose(flaw))?;
            if !header.is_shared() {
                return Err(refuse(format!(
                    "{} is a case of its own: give it `shared: true`",
                    used.name
                )));
            }
            self.files.push(Shared {
                source: used.clone(),
                root: root.clone(),
                identity,
            });
            self.follow(origin, &path, &used, &root, chain)?;
        }
        chain.pop();
        Ok(())
    }
}

/// Each `use` among the steps of a file or a loop, at any depth.
fn uses_in(parent: &Node) -> Vec<&Entry> {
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
                uses_in(&entry.node)
            }
        })
        .collect()
}
