//! Programmable supplies and meters.

mod address;
mod lab;
mod live;
pub(crate) mod model;
mod scpi;
mod usbtmc;

pub(crate) use address::Address;
pub(crate) use lab::{LEAST_VOLTS, Lab, Levels, Role, Unit};
pub(crate) use live::{Instruments, Reading};
pub(crate) use model::Model;
pub(crate) use scpi::{Dial, InstrumentError};
