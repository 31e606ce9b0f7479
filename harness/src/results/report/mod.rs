//! The outputs of a run. Each is a function of the record and of nothing else.

pub(crate) mod comparison;
pub(crate) mod console;
mod csv;
mod curve;
mod figure;
mod files;
mod html;
mod junit;
mod results;
mod sweep;

pub(crate) use files::{
    DEFAULT_FOLDER, clear, clear_own, clear_reports, clear_stale, copy_vcds, hold, read,
    rig_folder, write, write_comparison, write_merged, write_vcd,
};
