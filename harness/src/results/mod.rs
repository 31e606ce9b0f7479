//! The record of a run, its verdicts and the reports.

pub(crate) mod record;
pub(crate) mod report;
