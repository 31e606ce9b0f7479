//! Somebody else's traffic: decoded from a capture, and judged against the data sheet.

mod behaviour;
pub(crate) mod capture;
pub(crate) mod channels;
mod clock;
mod decode;
mod decoder;
mod i2c;
mod judge;
#[cfg(test)]
mod register_map_tests;
mod replay;
mod resolution;
mod rules;
mod spi;
mod story;
mod subject;
mod timing;

pub(crate) use decode::{Event, decode};
pub(crate) use decoder::Seen;
pub(crate) use judge::Checker;
pub(crate) use replay::Replay;
pub(crate) use rules::Rule;
pub(crate) use story::CaptureRecorder;
pub(crate) use subject::CheckerConfig;
