//! Rig files: which chip is under test, on which adapter, and what is wired.
//!
//! The main type is [`Rig`], a rig file that has passed every check. [`Rig::find`] loads the one
//! that `--rig` names. [`file::RigFile`] is the same file as it is written, and is the source of
//! the JSON schema. `check` turns the one into the other, with a module for each group of keys.
//! Nothing here touches hardware.

mod adapter;
mod check;
mod export;
pub(crate) mod file;
mod find;
mod instruments;
mod pins;
mod rig;
mod safety;
mod signal;
pub(crate) mod simulate;
#[cfg(test)]
mod tests;
mod wire_list;

pub(crate) use instruments::ADAPTER_SAFE_VDD;
pub(crate) use rig::{DISTURB, Rig};
