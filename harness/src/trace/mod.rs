//! Decodes a logic analyser's capture, and checks the traffic against the data sheet.
//!
//! This module is the core of `hil trace`. The fixture also uses it, to check a driver's traffic.
//! It touches no hardware and writes no files.
//!
//! 1. [`capture::open`] reads the file as a stream of level changes.
//! 2. [`channels::Channels`] finds the channel that carries each pin of the chip.
//! 3. [`decode()`] turns the level changes into [`Event`]s: bus messages and pin changes.
//! 4. [`Checker`] tracks the chip's state through the events, and checks each [`Rule`].
//! 5. [`CaptureRecorder`] builds the record, with one case for each rule.
//! 6. [`ReplayWriter`] can also write the traffic as a scenario.
//!
//! To add a rule, describe it in `rules.rs` and report its result from one of the checkers.

mod bus_checker;
mod bus_decoder;
pub(crate) mod capture;
pub(crate) mod channels;
mod checker;
mod checker_config;
mod clock_checker;
mod guess;
mod i2c;
mod pipeline;
mod recorder;
mod replay;
mod resolution;
mod rules;
mod spi;
#[cfg(test)]
mod tests;
mod timing;

pub(crate) use bus_decoder::DecodedMessage;
pub(crate) use checker::Checker;
pub(crate) use checker_config::CheckerConfig;
pub(crate) use pipeline::{Event, decode};
pub(crate) use recorder::CaptureRecorder;
pub(crate) use replay::ReplayWriter;
pub(crate) use rules::Rule;
