//! A model of one chip: the transfers that it accepts, and the state that it should be in.
//!
//! [`Chip`] is a part with its bus and address, and builds the transfers that write, read and reset
//! it. [`ShadowState`] follows those transfers: [`ShadowState::apply`] updates the predicted
//! contents, and returns a [`Prediction`] of the chip's answer. A [`Violation`] is something that
//! the data sheet forbids a host to do. Nothing here touches hardware.

mod cascade;
mod chip;
pub(crate) mod describe;
mod permit;
mod register_file;
mod shadow_state;
mod violation;
mod written_span;

pub(crate) use cascade::{REGISTERS as CASCADE_REGISTERS, SUBADDRESSES, subaddress_of};
pub(crate) use chip::Chip;
pub(crate) use permit::Permit;
pub(crate) use register_file::RegisterFile;
pub(crate) use shadow_state::{Prediction, ShadowState, Unsupported};
pub(crate) use violation::Violation;
pub(crate) use written_span::WrittenSpan;

#[cfg(test)]
mod tests;
