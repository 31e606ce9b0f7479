//! The reports of a run: console text, `junit.xml`, `results.json`, `measurements.csv` and HTML.
//!
//! Each report is a function of a [`Record`](super::record::Record) and of nothing else, and writes
//! to any `Write`. [`ReportDir`](super::folder::ReportDir) calls these functions and owns the
//! files. [`comparison`] finds the differences between two records for `hil compare`.

mod badge;
pub(crate) mod comparison;
pub(crate) mod console;
pub(super) mod csv;
mod curve;
pub(super) mod html;
pub(super) mod json;
pub(super) mod junit;
mod picture;
mod sweep;

#[cfg(test)]
mod tests;
