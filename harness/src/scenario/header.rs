//! Parses a scenario file and checks its top-level keys.

use super::file::ScenarioFile;
use crate::base::input::{self, Node, Source, SpannedError};

/// The keys whose values are lists of steps.
pub(super) const STEP_LISTS: [&str; 2] = ["steps", "finally"];

impl ScenarioFile {
    pub(super) fn is_shared(&self) -> bool {
        self.shared.is_some_and(|flag| flag.0)
    }
}

/// Returns the typed top-level keys and the whole YAML tree. Every position in the tree carries
/// `file_number`.
pub(super) fn parse(
    source: &Source,
    file_number: u16,
) -> Result<(ScenarioFile, Node), SpannedError> {
    const SHARED_FILE_KEYS: [&str; 5] = ["format", "name", "description", "shared", "steps"];
    let root = input::parse_with_file_index(&source.text, file_number)?;
    if is_rig_file(&root) {
        return Err(root.error("this is a rig file, not a scenario: give it to `--rig`"));
    }
    let header: ScenarioFile = root.deserialize()?;
    match root
        .entries()
        .iter()
        .find(|entry| !SHARED_FILE_KEYS.contains(&&*entry.key))
    {
        Some(entry) if header.is_shared() => Err(entry.at.error(format!(
            "a shared file is no case, so `{}` belongs in the scenario that uses it",
            entry.key
        ))),
        _ if !header.is_shared() && root.get("name").is_none() => {
            Err(root.error("`name` is missing"))
        }
        _ => Ok((header, root)),
    }
}

/// Returns whether a YAML document looks like a rig file and not like a scenario.
pub(crate) fn is_rig_file(root: &Node) -> bool {
    root.get("steps").is_none()
        && ["part", "adapter", "board"]
            .iter()
            .any(|key| root.get(key).is_some())
}
