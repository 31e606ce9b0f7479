//! Simulated rigs, which run the real adapter and instrument drivers over simulated hardware.
//!
//! The main type is [`Simulator`], the `Backend` that a session gets if its rig file has
//! `simulate`. [`catalogue`] lists the faulty and conforming chips that `hil selftest` puts in
//! it. No other module of the harness uses the simulator's crate.

pub(crate) mod adapter;
pub(crate) mod catalogue;
mod conversions;
pub(crate) mod ftdi;
mod instruments;
mod pico;
mod simulator;

pub(crate) use simulator::Simulator;
