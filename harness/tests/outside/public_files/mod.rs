//! Tests that read other people's files, which are not in this repository.
//!
//! `JUNIT_XSD` names Jenkins' JUnit schema, and `CAPTURES` names a folder of logic analysers'
//! captures. `.ci/public-files` lists the source of each file and downloads it.

mod captures;
mod junit;

use std::path::PathBuf;

const HOW_TO_GET: &str = "This test reads a file that is not in the repository. Download the \
    files with `.ci/public-files fetch`, and run the tests with `.ci/run public-files`. See \
    CONTRIBUTING.md.";

/// Returns the path of Jenkins' `junit-10.xsd`.
fn junit_schema() -> PathBuf {
    existing(path_in("JUNIT_XSD"))
}

/// Returns the path of the capture that has this file name.
fn capture(name: &str) -> PathBuf {
    existing(path_in("CAPTURES").join(name))
}

fn path_in(variable: &str) -> PathBuf {
    std::env::var_os(variable)
        .unwrap_or_else(|| panic!("{variable} is not set. {HOW_TO_GET}"))
        .into()
}

/// Makes the path absolute, because the programs that read it start in a temporary folder.
fn existing(path: PathBuf) -> PathBuf {
    path.canonicalize()
        .unwrap_or_else(|error| panic!("{}: {error}. {HOW_TO_GET}", path.display()))
}
