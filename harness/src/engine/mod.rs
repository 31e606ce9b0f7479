//! Plans cases and runs them on a rig.
//!
//! - [`plan`] turns scenarios into [`plan::Case`]s: lists of actions with their expected results. It
//!   decides every skip and warning, and touches no hardware.
//! - [`rig_policy`] finds a rig, [`planned_rig`] plans scenarios for it, and [`filter`] selects cases.
//! - [`start`] begins a run for `hil run` and for `cargo test`, and gives a [`run::Runner`] for each
//!   rig.
//! - [`run`] performs a case's actions and reports what happened. The verdict is decided in
//!   [`crate::results::verdict`].
//! - [`explore`] generates random steps, [`characterise`] finds out what a chip does where its data
//!   sheet is silent, and [`selftest`] runs a suite against faulty simulated chips.

pub(crate) mod characterise;
pub(crate) mod explore;
pub(crate) mod filter;
pub(crate) mod plan;
pub(crate) mod planned_rig;
mod rerun;
pub(crate) mod rig_policy;
pub(crate) mod run;
pub(crate) mod selftest;
pub(crate) mod start;
