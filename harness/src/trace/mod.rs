//! Somebody else's traffic: decoded from a capture, and judged against the data sheet.

mod behaviour;
pub(crate) mod capture;
pub(crate) mod channels;
mod clock;
mod decode;
mod i2c;
mod judge;
mod replay;
mod resolution;
mod rules;
mod spi;
mod story;
mod timing;

pub(crate) use decode::{Event, Seen, decode};
pub(crate) use judge::{Judge, Subject};
pub(crate) use replay::Replay;
pub(crate) use story::Story;
