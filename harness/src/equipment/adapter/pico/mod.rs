//! The driver for the `pico` adapter: a Raspberry Pi Pico that runs the bridge firmware.
//!
//! [`PicoConfig`] holds a rig file's settings and is the entry point. `locate` finds a bridge on a
//! local serial `port` and flashes it if necessary, and `remote` reaches one over the network.
//!
//! Both give a byte stream, on which `link` exchanges requests and responses. `PicoAdapter`, in
//! `bridge`, implements the adapter on that link. It converts ops to the bridge's protocol with
//! `translate`, or with `sequence` when a transfer needs exact timing.

mod bridge;
mod config;
mod link;
mod locate;
mod port;
mod remote;
mod sequence;
mod translate;

pub(crate) use bridge::PicoAdapter;
pub(crate) use config::PicoConfig;
pub(crate) use link::BridgeLink;
pub(crate) use port::{PortSelector, attached, open_error};
#[cfg(test)]
pub(crate) use translate::config as firmware_config;
