//! Measures rig time, round trips, CPU time and memory, and compares them with other tools'.
//!
//! Run it with `harness/benches/run`, which installs those tools. It prints a Markdown table, and
//! fails if a target is missed. Rig time is modelled, not measured on hardware.

#![allow(
    clippy::disallowed_methods,
    reason = "tests prepare and damage files in scratch folders"
)]

use std::process::ExitCode;

#[cfg(unix)]
mod measurements;

#[cfg(unix)]
fn main() -> ExitCode {
    measurements::print_table()
}

#[cfg(not(unix))]
fn main() -> ExitCode {
    eprintln!("the benchmark runs only on Unix");
    ExitCode::FAILURE
}
