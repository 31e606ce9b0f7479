//! End-to-end tests of the `hil` program and the public API, on simulated hardware.
//!
//! `support` has the helpers, and says how to update the snapshots of messages. Where a test covers
//! many combinations, `cargo test` runs one or two of them. The others are ignored, and
//! `cargo test --test cli -- --ignored` runs them.

#![allow(
    clippy::disallowed_methods,
    reason = "tests prepare and damage files in scratch folders"
)]

mod api;
mod authoring;
mod boards;
mod bus_timing;
mod characterise;
mod chip_protection;
mod compare;
mod concurrency;
mod diagnosis;
mod doc_examples;
mod doctor;
mod emc;
mod explore;
mod files;
mod ftdi_timing;
mod glass;
mod hook_output;
mod hooks;
mod input;
mod input_limits;
mod language;
mod layout;
mod mistakes;
mod notation;
mod operator;
mod released;
mod reports;
mod requirements;
mod safety;
mod scale;
mod scan;
mod scenario_files;
mod selection;
mod shell;
mod suite;
mod supply;
mod support;
mod trace;
mod uf2;
mod verdicts;
mod wires;
