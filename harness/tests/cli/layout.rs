//! The folders of `harness/src` use each other only as docs/architecture.md describes.

use std::collections::{BTreeMap, BTreeSet};

use crate::support::ROOT;

const BELOW_ENGINE: &str = "base chip system equipment scenario results trace rig";

/// Each folder, with the folders that it may use.
const FOLDERS: [(&str, &[&str]); 11] = [
    ("base", &[]),
    ("chip", &["base"]),
    ("system", &["base"]),
    ("equipment", &["base system"]),
    ("scenario", &["base chip"]),
    ("results", &["base chip system"]),
    ("trace", &["base chip results"]),
    ("rig", &["base chip system equipment"]),
    ("engine", &[BELOW_ENGINE]),
    ("fixture", &[BELOW_ENGINE, "engine"]),
    ("cli", &[BELOW_ENGINE, "engine fixture"]),
];

/// The code of each source file without its tests and comments, by its path below `harness/src`.
fn sources() -> BTreeMap<String, String> {
    let root = format!("{ROOT}/harness/src");
    let mut sources = BTreeMap::new();
    for file in walkdir::WalkDir::new(&root).into_iter().flatten() {
        let path = file.path().strip_prefix(&root).unwrap();
        let path = path.to_str().unwrap().replace('\\', "/");
        let Some(module) = path.strip_suffix(".rs") else {
            continue;
        };
        if module == "lib" || module.split('/').any(|name| name == "tests") {
            continue;
        }
        let text = std::fs::read_to_string(file.path()).unwrap();
        let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
        let code = code.lines().filter(|line| !line.trim().starts_with("//"));
        sources.insert(module.to_owned(), Vec::from_iter(code).join("\n"));
    }
    sources
}

fn first_name(path: &str) -> &str {
    let is_in_name = |c: char| c.is_alphanumeric() || c == '_';
    path.trim().split(|c| !is_in_name(c)).next().unwrap()
}

#[test]
fn each_folder_uses_only_the_folders_that_it_may() {
    let sources = sources();
    let found = BTreeSet::from_iter(sources.keys().map(|file| first_name(file)));
    assert_eq!(found, FOLDERS.iter().map(|(name, _)| *name).collect());
    for (file, code) in &sources {
        let own = first_name(file);
        let (_, allowed) = FOLDERS.iter().find(|(name, _)| *name == own).unwrap();
        let allowed = Vec::from_iter(allowed.iter().flat_map(|names| names.split(' ')));
        for used in code.split("crate::").skip(1).map(first_name) {
            assert!(
                used == own || allowed.contains(&used),
                "{file} uses `{used}`"
            );
        }
        let uses = |name: &str| code.contains(&format!("{name}::"));
        assert!(!uses("clap") || own == "cli", "{file} uses clap");
        assert!(
            !uses("pcf8551_hil_sim") || file.starts_with("rig/simulated/"),
            "{file} uses the simulator"
        );
    }
}
