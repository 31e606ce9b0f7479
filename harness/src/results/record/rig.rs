//! What a record says about the rig that it was made on.

use std::collections::BTreeMap;
use std::fmt;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::base::parse::number_after;
use crate::base::units::Hertz;
use crate::base::wire::{Bus, Output};
use crate::chip::glass::Glass;

/// The adapter's name in the record of a capture.
pub(crate) const ANALYSER: &str = "a logic analyser";

/// The rig that a run used, as it is stored in `results.json`.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct RigRecord {
    pub name: String,
    pub part: String,
    pub simulated: bool,
    pub bus: String,
    pub adapter: String,
    /// The adapter's limits on `bus`. Records of captures and of early releases have none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub adapter_limits: Option<AdapterLimits>,
    pub serial: Option<String>,
    /// The LCD outputs that the rig can measure.
    pub taps: Vec<Tap>,
    /// Whether the rig measures them through multiplexers.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub scan: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub glass: Option<Glass>,
    /// The straps that the rig file lists.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub straps: Vec<String>,
    /// The subaddresses of the PCF8577Cs that are fitted.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub subaddresses: Vec<u8>,
    /// The answer to `*IDN?`, which has the serial, for each instrument's role.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub instruments: BTreeMap<String, String>,
    /// The bridge's build id.
    pub firmware: Option<String>,
}

/// How hard an adapter can drive one bus in ordinary transfers.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct AdapterLimits {
    pub top_speed_hz: f64,
    /// The top speed for reads, if that is lower.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub top_read_speed_hz: Option<f64>,
    /// The shortest idle time between two transfers.
    pub shortest_pause_ns: u64,
}

/// An LCD output that a rig can measure. It is stored by its name, such as `com0`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "String", into = "String")]
pub(crate) enum Tap {
    Output(Output),
    /// A name that this release does not know. It is kept, so that it can be written back.
    Unknown(String),
}

impl From<Output> for Tap {
    fn from(output: Output) -> Self {
        Self::Output(output)
    }
}

impl From<String> for Tap {
    fn from(name: String) -> Self {
        let output = number_after(&name, "com")
            .map(Output::Com)
            .or(number_after(&name, "seg").map(Output::Seg));
        output.map_or(Self::Unknown(name), Self::Output)
    }
}

impl From<Tap> for String {
    fn from(tap: Tap) -> Self {
        tap.to_string()
    }
}

impl fmt::Display for Tap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Output(output) => output.fmt(f),
            Self::Unknown(name) => f.write_str(name),
        }
    }
}

impl RigRecord {
    /// Stores the adapter's limits on the rig's bus.
    pub fn with_adapter_limits(
        mut self,
        top_speed: Hertz,
        top_read_speed: Option<Hertz>,
        shortest_pause: Duration,
    ) -> Self {
        self.adapter_limits = Some(AdapterLimits {
            top_speed_hz: top_speed.0,
            top_read_speed_hz: top_read_speed.map(|speed| speed.0),
            shortest_pause_ns: shortest_pause.as_nanos() as u64,
        });
        self
    }

    /// Returns the adapter's limits on `bus`, which is the rig's bus, if they are known.
    ///
    /// Early releases did not store them, so this has the figures of the adapters that those
    /// releases supported. A new adapter needs no row here.
    pub fn limits(&self, bus: Bus) -> Option<AdapterLimits> {
        self.adapter_limits.or_else(|| {
            let (top_speed_hz, top_read_speed_hz, shortest_pause_ns) = match (&*self.adapter, bus) {
                ("pico", Bus::I2c) => (360e3, None, 2_500),
                ("pico", Bus::Spi) => (1e6, None, 250),
                ("ft232h" | "ft2232h", Bus::I2c) => (370e3, None, 3_200),
                ("ft232h" | "ft2232h", Bus::Spi) => (3e6, Some(2e6), 250),
                _ => return None,
            };
            Some(AdapterLimits {
                top_speed_hz,
                top_read_speed_hz,
                shortest_pause_ns,
            })
        })
    }

    /// Describes the rig in one line, such as `bench: PCF8551A over i2c on pico (hardware)`.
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

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn taps_keep_their_names_even_if_unknown() {
        let names = json!(["com3", "seg17", "icon2"]);
        let rig: RigRecord = serde_json::from_value(json!({"taps": names})).unwrap();
        let unknown = Tap::Unknown("icon2".to_owned());
        assert_eq!(
            rig.taps,
            [Output::Com(3).into(), Output::Seg(17).into(), unknown]
        );
        assert_eq!(serde_json::to_value(&rig).unwrap()["taps"], names);
    }

    #[test]
    fn limits_are_looked_up_by_name_only_if_none_are_stored() {
        let top_speed = |rig| {
            let rig: RigRecord = serde_json::from_value(rig).unwrap();
            rig.limits(Bus::I2c).map(|limits| limits.top_speed_hz)
        };
        let stored = json!({"top_speed_hz": 100e3, "shortest_pause_ns": 9000});
        assert_eq!(
            top_speed(json!({"adapter": "pico", "adapter_limits": stored})),
            Some(100e3)
        );
        assert_eq!(top_speed(json!({"adapter": "pico"})), Some(360e3));
        assert_eq!(top_speed(json!({"adapter": "ft2232h"})), Some(370e3));
        assert_eq!(top_speed(json!({"adapter": "other"})), None);
    }
}
