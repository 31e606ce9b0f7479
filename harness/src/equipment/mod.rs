//! Drivers for the equipment that is connected to the chip.
//!
//! [`adapter`] drives the device that gives the host the chip's bus and pins: an FTDI chip, or a
//! Pico that runs the bridge firmware. [`instrument`] drives programmable supplies and meters.
//! Neither knows anything about the chip under test. `rig::session` opens both and uses them
//! together.

pub(crate) mod adapter;
pub(crate) mod instrument;
