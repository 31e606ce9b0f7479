//! Runs planned cases on a rig and records what happens.
//!
//! The main types are [`Runner`], which runs one rig's cases with their retries and keeps the
//! journal, and [`Executor`], which runs one attempt at a case. The shell and the self-test use an
//! `Executor` directly. Neither decides a verdict: [`crate::results::verdict`] does that.
//!
//! Each action of a case goes through two folders:
//!
//! 1. A function in [`steps`] drives the rig and takes samples.
//! 2. A function in [`checks`] compares the samples with their limits, and returns its findings.
//!    It touches neither the rig nor the record, so it can be tested alone.
//!
//! The step then adds those findings to the case's record. To add a measurement, write one
//! function in each folder, and call the step from `steps/sequence.rs`.

mod case;
mod checks;
mod deadline;
mod evidence;
mod finally;
mod header;
mod options;
mod reference_clock;
mod runner;
mod sampling;
mod steps;
mod stop;
mod traffic;

pub(crate) use case::Executor;
pub(crate) use header::header;
pub(crate) use options::{DEFAULT_SEED, RunOptions, SaveVcd};
pub(crate) use runner::Runner;
pub(crate) use sampling::{capture, capture_periods, every_output};

#[cfg(test)]
mod tests;
