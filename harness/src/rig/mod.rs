//! A rig's file, and a rig in use, real or simulated.

pub(crate) mod config;
pub(crate) mod session;
pub(crate) mod simulated;
