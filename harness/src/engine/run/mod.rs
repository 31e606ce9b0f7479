//! Runs planned cases on a rig and records what happens.

mod ask;
mod blink;
mod case;
mod clock;
mod context;
mod current;
mod deadline;
mod elements;
mod evidence;
mod explore;
mod finally;
mod header;
mod hook;
mod lcd;
mod likely;
mod picture;
mod reference;
mod runner;
mod scan;
mod sequence;
mod taps;
mod traffic;
mod transfer;
mod watch;

pub(crate) use case::Executor;
pub(crate) use explore::DEFAULT_SEED;
pub(crate) use header::header;
pub(crate) use runner::{RunOptions, Runner, SaveVcd};
pub(crate) use scan::every_output;
pub(crate) use taps::{capture, capture_periods};

#[cfg(test)]
mod tests;
