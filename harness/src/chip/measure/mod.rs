//! Turns raw captures into frequencies and voltages.

pub(crate) mod clock;
pub(crate) mod lcd;
pub(crate) mod scan;
