//! A simulated FT232H or FT2232H, from its USB endpoints to its pins on the bench.
//!
//! The main type is [`Ftdi`]. Build one from a [`Model`], an `FtdiWiring` and a bench, and claim a
//! [`Channel`]. Then send it the same control requests and bulk transfers as a real adapter, so
//! that the harness's real driver runs on it unchanged. `FtdiOptions` selects the behaviour that
//! FTDI leaves unspecified.
//!
//! The MPSSE commands follow FTDI's AN_108. The vendor requests are those that libftdi and pyftdi
//! send.

mod descriptors;
mod device;
mod eeprom;
mod engine;
mod model;
mod options;
mod pin_bank;
mod shifter;
#[cfg(test)]
mod tests;

pub use device::{Ftdi, Handle, LinkError, Request};
pub use eeprom::Eeprom;
pub use model::{Channel, FtdiWiring, Model, Pin};
pub use options::{AfterShift, AppliedFirst, FtdiOptions};
