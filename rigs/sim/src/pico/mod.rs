//! A simulated Pico that runs the bridge's real firmware logic in this process, wired to a bench.
//!
//! The main type is [`Device`]. Build one from a bench and a [`Pinout`], and call
//! [`Device::connect`] to get a [`Connection`], which behaves like its serial port. On Unix, a
//! `PtyServer` offers the device to other programs on a pseudo-terminal.

mod board;
mod device;
mod pinout;
#[cfg(unix)]
mod pty;

pub use device::{Connection, Device};
pub use pinout::{Pinout, Tap};
#[cfg(unix)]
pub use pty::PtyServer;
