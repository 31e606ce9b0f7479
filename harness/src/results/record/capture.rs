//! What is recorded of a capture, beside a case for each rule.

use serde::{Deserialize, Serialize};

use super::Picture;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct CaptureRecord {
    /// The capture's format, length, resolution and channels, each with a title.
    pub facts: Vec<(String, String)>,
    /// The first events that concern the chip: the time, the bytes on the bus, and their meaning.
    pub events: Vec<(f64, String, String)>,
    pub events_left_out: u64,
    /// The chip's first and last states.
    pub states: Vec<ChipSnapshot>,
    pub states_left_out: u64,
}

/// What the chip holds from a certain time on.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct ChipSnapshot {
    pub seconds: f64,
    /// Each register's value, or `None` if the capture does not show it.
    pub registers: Vec<Option<u8>>,
    /// What the display should show. A capture has no measurement of it.
    pub picture: Picture,
}
