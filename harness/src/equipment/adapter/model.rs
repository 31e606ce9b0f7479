//! The values of a rig file's `adapter` key.

use crate::base::parse::words;

/// A model of adapter. Records store its name.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum AdapterModel {
    Ft232h,
    Ft2232h,
    Pico,
}

words!(AdapterModel, "an adapter", {Ft232h => "ft232h", Ft2232h => "ft2232h", Pico => "pico"});
