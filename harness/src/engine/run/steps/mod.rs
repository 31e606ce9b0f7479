//! Performs the actions of a case on the rig.
//!
//! [`sequence::perform_all`] sends bus operations in batches, and calls one function of this folder
//! for each other kind of action. Each function gets a [`StepEnv`], takes its samples, and passes
//! them to a function in [`super::checks`].

mod ask;
mod blink;
mod clock;
mod env;
pub(super) mod explore;
pub(super) mod hook;
mod lcd;
pub(super) mod sequence;
mod supply;
mod watch;

pub(super) use env::StepEnv;
