//! The `hil` command, and the harness that runs scenarios under `cargo test`.
//!
//! This is the only folder that uses clap. It parses options, calls [`crate::engine`] or
//! [`crate::trace`], prints the result and chooses the exit status.
//!
//! - [`commands`] has one file for each subcommand of `hil`, and `bin/hil.rs` calls it.
//! - [`cargo_test`] is the `main` that [`crate::scenario_tests!`] defines.
//! - [`options`] has the options that those two share.
//! - [`shell`] is the interactive `hil shell`.

pub(crate) mod cargo_test;
pub(crate) mod commands;
mod options;
pub(crate) mod shell;
