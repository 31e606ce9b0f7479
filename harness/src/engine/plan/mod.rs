//! Turns scenarios into cases for one rig, before any hardware is touched.
//!
//! The main types are [`Plan`], which holds the cases and any errors and warnings, and [`Case`],
//! which is a list of [`action::Action`]s with their expected results. The planner also decides
//! which cases are skipped. It performs nothing: `engine::run` does.
//!
//! - [`Plan::new`] plans whole scenarios. [`IncrementalPlanner`] plans one step at a time, for the
//!   shell.
//! - [`steps`] has a function for each kind of step. A new step's function goes there.
//! - Those functions work on a [`compiler::Compiler`], which collects one case's actions. It holds
//!   the chip's predicted state ([`chip_state`]), what earlier steps have checked ([`history`]),
//!   what the case needs of the rig ([`needs`]), and the errors and warnings ([`diagnostics`]).

pub(crate) mod action;
mod all_values;
mod case;
mod chip_state;
mod compiler;
mod diagnostics;
mod file_diagnostics;
mod history;
mod incremental;
mod known_failures;
mod needs;
mod planner;
mod steps;

pub(crate) use case::{Case, Skip};
pub(crate) use incremental::IncrementalPlanner;
pub(crate) use planner::Plan;

#[cfg(test)]
mod fuzz_tests;
#[cfg(test)]
mod register_map_tests;
