//! The record of a run, the rules that decide its verdicts, and the reports that are made from it.
//!
//! - [`record`] has the data. A [`record::Record`] holds one [`record::CaseRecord`] for each case,
//!   and is stored as `results.json`.
//! - [`verdict`] alone decides a case's verdict and a run's exit status.
//! - [`report`] turns a record into console text, JUnit, CSV and HTML.
//! - [`folder`] alone writes and deletes files in a report folder.
//!
//! Nothing here touches a rig, so `hil report` can rebuild every report from a stored record.

pub(crate) mod folder;
pub(crate) mod record;
pub(crate) mod report;
pub(crate) mod verdict;
