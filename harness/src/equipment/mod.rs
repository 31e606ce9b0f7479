//! Drivers for adapters and instruments.

pub(crate) mod adapter;
pub(crate) mod instrument;
