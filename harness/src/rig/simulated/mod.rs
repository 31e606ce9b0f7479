//! Simulated rigs: the real adapters over simulated hardware. Only this module knows the
//! simulator.

pub(crate) mod catalogue;
pub(crate) mod ftdi;
mod instruments;
pub(crate) mod pico;
mod simulator;
mod terms;

pub(crate) use simulator::Simulator;
