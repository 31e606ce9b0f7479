//! The scenario language: finding scenario files, parsing them, and expanding them to cases and
//! steps.
//!
//! The main types are [`Scenario`], which is one parsed file, and [`step::Step`], which is one
//! typed step. This module knows no rig and runs nothing: `engine::plan` turns its steps into
//! actions.
//!
//! 1. [`load`] finds the files and parses each into a [`Scenario`], with the shared files that it
//!    uses. The top-level keys are in [`file::ScenarioFile`].
//! 2. `Scenario::build_tree` reads the matrix and the loops, and checks the size limits before
//!    anything is expanded.
//! 3. [`tree::ScenarioTree::cases`] lists the variable values of each case.
//! 4. [`tree::ScenarioTree::unroll`] expands one case's loops and shared files, substitutes its
//!    variables, and yields each step.
//!
//! The syntax of a new step goes in [`step`].

mod built_in;
mod covering;
pub(crate) mod electrical;
pub(crate) mod file;
mod header;
mod known_failure;
mod matrix;
mod parsed;
mod paths;
pub(crate) mod pattern;
mod scope;
mod shared_files;
pub(crate) mod step;
mod suite;
mod tree;
mod unroll;
mod variables;

pub(crate) use built_in::{ROOT_FOLDER, built_in_files};
pub(crate) use header::is_rig_file;
pub(crate) use parsed::Scenario;
pub(crate) use suite::{find, load};
pub(crate) use tree::TreeSize;
pub(crate) use unroll::{StepContext, UnrolledStep};
