//! The `pico` adapter: a Raspberry Pi Pico that runs the bridge firmware, behind a byte stream.

mod bridge;
mod config;
mod link;
mod locate;
mod port;
mod remote;
mod sequence;
mod translate;

pub(crate) use bridge::Pico;
pub(crate) use config::PicoConfig;
pub(crate) use link::Link;
pub(crate) use port::{Port, attached, open_error};
#[cfg(test)]
pub(crate) use translate::config as firmware_config;
