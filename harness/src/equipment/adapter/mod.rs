//! Drivers for the adapters that connect the host to the chip's bus and pins.
//!
//! An adapter goes through three stages:
//!
//! 1. An [`AdapterConfig`] says which adapter a rig file names. Its [`AdapterDriver`] gives the
//!    [`AdapterCapabilities`] without touching hardware, so a run can be planned first.
//! 2. [`AdapterDriver::locate`] finds the device. The resulting [`LocatedAdapter`] can be locked.
//! 3. [`LocatedAdapter::open`] gives an [`Adapter`], which performs bus transfers, sets pins, takes
//!    captures and waits.
//!
//! Code outside this module asks what an adapter can do, never which adapter it is. To add an
//! adapter, write a module beside [`ftdi`] and [`pico`] that implements those three traits, add a
//! variant to [`AdapterConfig`] and its name to `AdapterModel`, and read its keys in
//! `rig::config::adapter`. To simulate it, add its device to `rig::simulated::adapter`.

mod attached;
pub(crate) mod board;
mod capabilities;
mod config;
mod driver;
mod error;
pub(crate) mod flash;
pub(crate) mod ftdi;
mod interface;
mod model;
pub(crate) mod pico;
mod pin;
pub(crate) mod scan;
pub(crate) mod wiring;

pub(crate) use attached::AttachedDevice;
use attached::can_list_ports;
pub(crate) use capabilities::{AdapterCapabilities, BusLimits, UsablePins};
pub(crate) use config::{AdapterConfig, attached_devices};
pub(crate) use driver::{AdapterDriver, WiredPin, WiringGuide};
pub(crate) use error::{AdapterError, LineFault};
pub(crate) use interface::{Adapter, AdapterIdentity, AdapterUsage, LocatedAdapter};
pub(crate) use model::AdapterModel;
pub(crate) use pin::{Channel, Pin, PinLabel};
