//! A chip as the harness knows it: the transfers that it takes, and what it should hold by now.
//! Nothing here touches hardware.

mod cascade;
mod chip;
mod harm;
mod memory;
mod register_file;
pub(crate) mod words;
mod written;

pub(crate) use cascade::{REGISTERS as CASCADE_REGISTERS, SUBADDRESSES, subaddress_of};
pub(crate) use chip::Chip;
pub(crate) use harm::{Permit, Violation};
pub(crate) use memory::{Prediction, ShadowState, Unsupported};
pub(crate) use register_file::RegisterFile;
pub(crate) use written::Written;
