//! The FT232H and FT2232H, driven through their MPSSE engines.
//!
//! `open` turns ops into a `program` with the help of `pins`, `i2c`, `spi`, `lines` and `clk`;
//! `link` sends it through a `port`, under which lies the system's `driver` or a simulated device.

mod choice;
mod clk;
mod config;
mod controller;
#[cfg_attr(unix, path = "libusb/mod.rs")]
#[cfg_attr(windows, path = "d2xx/mod.rs")]
mod driver;
mod find;
mod i2c;
mod idle_pins;
mod lines;
mod link;
mod open;
mod pins;
pub(crate) mod port;
mod program;
mod spi;
#[cfg(test)]
pub(crate) mod tests;

pub(crate) use choice::{Choice, UsbId, UsbPosition};
pub(crate) use config::FtdiConfig;
pub(crate) use find::attached;
pub(crate) use open::located;
