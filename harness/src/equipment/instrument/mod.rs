//! Drivers for programmable power supplies and current meters that speak SCPI.
//!
//! A [`Model`] is a YAML file with one kind of instrument's commands, so a new instrument needs no
//! code. `LabConfig` lists a rig's instruments, each with its [`Address`] and its [`Role`]s. A
//! session creates [`Instruments`] from that, and uses it to switch the supplies, set voltages and
//! measure currents. Dropping it turns the supplies off.

mod address;
mod config;
mod instruments;
pub(crate) mod model;
mod scpi;
mod usbtmc;

pub(crate) use address::Address;
pub(crate) use config::{InstrumentConfig, InstrumentSet, MIN_POWERED_VOLTS, RailVoltages, Role};
pub(crate) use instruments::{CurrentReading, Instruments};
pub(crate) use model::Model;
pub(crate) use scpi::{Connector, InstrumentError};
