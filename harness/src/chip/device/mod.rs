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
// `Hazard` remains for the callers that do not yet say `Violation`.
pub(crate) use harm::{Permit, Violation, Violation as Hazard};
pub(crate) use memory::{Memory, Prediction, Unsupported};
pub(crate) use register_file::RegisterFile;
pub(crate) use written::Written;
