//! Simulated rigs: the real adapters over simulated hardware. Only this module knows the
//! simulator.

pub(crate) mod adapter;
pub(crate) mod catalogue;
pub(crate) mod ftdi;
mod instruments;
mod pico;
mod simulator;
mod terms;

pub(crate) use simulator::Simulator;
