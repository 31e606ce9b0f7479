//! What is recorded of a capture, beside a case for each rule.

use serde::{Deserialize, Serialize};

use super::Picture;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct CaptureRecord {
    /// Its format, length, resolution and channels, each with a title.
    pub facts: Vec<(String, String)>,
    /// The first things that concern the chip: when, as on the wires, and in words.
    pub events: Vec<(f64, String, String)>,
    pub events_left_out: u64,
    /// The first and the last.
    pub states: Vec<State>,
    pub states_left_out: u64,
}

/// What the chip holds from a time on.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct State {
    pub seconds: f64,
    /// `None` for one that is unknown.
    pub registers: Vec<Option<u8>>,
    /// Nothing of it is measured.
    pub picture: Picture,
}
