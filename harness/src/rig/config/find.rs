//! Finds the rig that `--rig` or `HIL_RIG` means.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::rig::Rig;
use crate::base::input::{Diagnostic, Source};
use crate::base::text::suggest;

/// The built-in rigs. All are simulated, because only its owner knows how a real rig is wired.
const BUILT_IN: [(&str, &str); 3] = [
    ("sim", include_str!("../../../../rigs/sim.yaml")),
    ("sim-lab", include_str!("../../../../rigs/sim-lab.yaml")),
    ("sim-ftdi", include_str!("../../../../rigs/sim-ftdi.yaml")),
];

fn built_in(name: &str) -> Option<&'static str> {
    BUILT_IN
        .iter()
        .find(|(known, _)| known.eq_ignore_ascii_case(name))
        .map(|(_, text)| *text)
}

/// Returns the names of the built-in rigs and of those in `rigs/`.
fn names() -> BTreeSet<String> {
    let files = std::fs::read_dir("rigs")
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.file_name());
    let stem = |file: &str| {
        file.strip_suffix(".yaml")
            .or(file.strip_suffix(".yml"))
            .map(str::to_owned)
    };
    files
        .filter_map(|file| stem(file.to_str()?))
        .chain(BUILT_IN.map(|(name, _)| name.to_owned()))
        .collect()
}

impl Rig {
    /// Reads the rig called `name`, which is tried as a path, then as a file in `rigs/`, and then
    /// as a built-in rig.
    pub fn find(name: &str) -> Result<Self, Diagnostic> {
        let candidates = [
            name.to_owned(),
            format!("rigs/{name}.yaml"),
            format!("rigs/{name}.yml"),
        ];
        let found = candidates
            .into_iter()
            .map(PathBuf::from)
            .find(|path| path.is_file());
        let source = match (found, built_in(name)) {
            (Some(path), _) => Source::read(&path)?,
            (None, Some(text)) => Source::new(&name.to_lowercase(), text.as_bytes())?,
            (None, None) if name.contains(['/', '\\', '.']) => Source::read(Path::new(name))?,
            (None, None) if name.is_empty() => {
                // An empty CI variable that was meant to name a real rig must not select the
                // simulator.
                return Err(Diagnostic::for_file(
                    "HIL_RIG",
                    "the rig's name is empty; for the simulated one, unset it",
                ));
            }
            (None, None) => {
                let advice = suggest(name, names());
                let message = format!(
                    "there is no such file, no rigs/{name}.yaml and no such built-in rig; {advice}"
                );
                return Err(Diagnostic::for_file(name, message));
            }
        };
        Ok(Self {
            origin: name.to_owned(),
            ..Self::read(source)?
        })
    }
}
