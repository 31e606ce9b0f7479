//! Simulated wires, chips, instruments and USB devices that stand in for a pcf8551-hil rig.
//!
//! The simulator replaces hardware only, so the harness runs its real drivers against it. The chip
//! model is written from the data sheets, shares no code or tables with the harness, and sees only
//! pin levels and virtual time. That makes it an independent check.
//!
//! 1. Describe the chip, and any faults or quirks, in a [`Setup`].
//! 2. Build a [`Bench`] from it, which holds the chip, its wires and the time.
//! 3. Attach an adapter from [`ftdi`] or [`pico`], and any supplies or meters from [`instrument`].
//! 4. Run traffic through the adapter, then call [`Bench::take_violations`] to learn which rules of
//!    the data sheet it broke.
//!
//! To test a test suite, [`catalogue()`] and `generated_faults` list the faulty chips that it
//! should fail, and `conforming_chips` lists the legal variations that it must pass.

mod bench;
mod catalogue;
mod chip;
pub mod ftdi;
pub mod instrument;
mod names;
mod noise;
mod part;
pub mod pico;
mod pins;
mod quirk;
mod setup;
pub mod usb;
mod wave;

pub use bench::{
    Bench, ScanChannel, ScannerWiring, SharedBench, SupplyWiring, Trace, Violation, ViolationKind,
};
pub use catalogue::{
    FaultKind, FaultVariant, InstrumentCapabilities, Probes, catalogue, generated_faults,
};
pub use names::names;
pub use part::Bus;
pub use pins::{Drive, Net, Output, Rail};
pub use quirk::conforming_chips;
pub use setup::{Setup, SetupError, SetupList};
