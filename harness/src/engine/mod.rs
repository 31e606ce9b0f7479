//! Planning and running cases.

pub(crate) mod characterise;
pub(crate) mod explore;
pub(crate) mod filter;
pub(crate) mod job;
pub(crate) mod plan;
pub(crate) mod run;
pub(crate) mod selftest;
