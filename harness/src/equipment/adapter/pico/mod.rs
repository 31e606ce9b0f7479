//! The `pico` adapter: a Raspberry Pi Pico that runs the bridge firmware, behind a byte stream.

mod bridge;
mod link;
mod locate;
mod port;
pub(crate) mod remote;
mod score;
mod translate;

pub(crate) use bridge::Pico;
pub(crate) use link::Link;
pub(crate) use locate::locate;
pub(crate) use port::{Port, attached, open_error};
#[cfg(test)]
pub(crate) use translate::config;
