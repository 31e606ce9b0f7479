//! The data sheets' statements, in our words. A scenario's `covers:` names them.
//!
//! Each [`Requirement`] says where the data sheets make it, what [`Evidence`] a case must gather to
//! verify it, and in its [`CoverageLimit`] how much of it a rig can test at best.
//! [`Requirement::of`] lists those of a part.

mod condition;
mod requirement;
mod table;

pub(crate) use condition::Condition;
pub(crate) use requirement::{CoverageLimit, Evidence, Requirement, Scope};
