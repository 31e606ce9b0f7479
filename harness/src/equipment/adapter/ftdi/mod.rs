//! The driver for FTDI's FT232H and FT2232H, which runs the bus through their MPSSE engines.
//!
//! [`FtdiConfig`] holds a rig file's settings and is the entry point. `find` picks the USB device
//! that matches its `DeviceSelector`, and `open` implements the adapter traits for that device.
//!
//! `controller` encodes ops as an `MpsseProgram`, with the help of `pins`, `i2c` and `spi`. `lines`
//! tests the bus lines, and `clk` runs the FT2232H's second channel. An `MpsseLink` sends each
//! program through a [`port::ChannelPort`], which is implemented by the system's `driver` (libftdi on
//! Unix, D2XX on Windows) and by the simulator.

mod clk;
mod config;
mod controller;
#[cfg_attr(unix, path = "libusb/mod.rs")]
#[cfg_attr(windows, path = "d2xx/mod.rs")]
mod driver;
mod find;
mod i2c;
mod idle_pins;
mod line_check;
mod link;
mod open;
mod pins;
pub(crate) mod port;
mod program;
mod selector;
mod spi;
#[cfg(test)]
pub(crate) mod tests;

pub(crate) use config::FtdiConfig;
pub(crate) use find::attached;
pub(crate) use open::adapter_from_device;
pub(crate) use selector::{DeviceSelector, UsbId, UsbPosition};
