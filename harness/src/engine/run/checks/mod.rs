//! Compares samples with their limits.
//!
//! A check is a pure function. It takes samples, what the chip should hold, and the rig's
//! configuration for its part and limits. It returns [`Findings`], or a value or a failure if it
//! measures nothing. No check touches the rig or the record.

pub(super) mod blink;
pub(super) mod clock;
pub(super) mod current;
mod diagnosis;
mod findings;
pub(super) mod lcd;
pub(super) mod picture;
pub(super) mod transfer;
pub(super) mod voltages;

pub(super) use findings::Findings;

#[cfg(test)]
mod tests;
