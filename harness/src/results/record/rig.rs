//! What a record says about the rig that it was made on.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::chip::glass::Glass;

/// What stands for the adapter in the record of a capture.
pub(crate) const ANALYSER: &str = "a logic analyser";

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct RigRecord {
    pub name: String,
    pub part: String,
    pub simulated: bool,
    pub bus: String,
    pub adapter: String,
    pub serial: Option<String>,
    /// The LCD outputs that it can see.
    pub taps: Vec<String>,
    /// Whether it sees them through multiplexers.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub scan: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub glass: Option<Glass>,
    /// What its file says of its straps.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub straps: Vec<String>,
    /// The PCF8577Cs fitted.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub subaddresses: Vec<u8>,
    /// The answer to `*IDN?`, which has the serial, for each instrument's role.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub instruments: BTreeMap<String, String>,
    /// The bridge's build id.
    pub firmware: Option<String>,
}

impl RigRecord {
    /// `sim: PCF8551A over i2c on pico, simulated`
    pub fn describe(&self) -> String {
        let Self {
            name,
            part,
            bus,
            adapter,
            ..
        } = self;
        let kind = if self.simulated {
            "SIMULATED, no hardware was used"
        } else if adapter == ANALYSER {
            "a capture"
        } else {
            "hardware"
        };
        let way = if bus.is_empty() {
            String::new()
        } else {
            format!(" over {bus} on {adapter}")
        };
        format!("{name}: {part}{way} ({kind})")
    }
}
