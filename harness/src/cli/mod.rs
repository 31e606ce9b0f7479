//! The `hil` command and the `cargo test` harness.

pub(crate) mod cargo_test;
pub(crate) mod commands;
pub(crate) mod shell;
