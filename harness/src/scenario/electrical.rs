//! The syntax of the steps that set supplies and measure currents. The doc comments here are the
//! descriptions in the JSON schema.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::base::parse::quantity::{Limit, Microamps, NonNegativeVolts, Time, Volts};
use crate::base::parse::{Scalar, scalar};

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Supply {
    /// VDD for the rest of the case.
    pub vdd: Option<Voltage>,
    /// VLCD for the rest of the case.
    pub vlcd: Option<Voltage>,
    /// Instead of setting a voltage, lowers VDD to this and restores it. VLCD is off meanwhile.
    pub dip: Option<NonNegativeVolts>,
    /// How long VDD takes to rise again after a dip. Without `dip`, the dip is to 0 V.
    pub ramp: Option<Time>,
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct MeasureCurrent {
    /// The current that the chip may draw from VDD.
    pub idd: Option<Draw>,
    /// The current that the chip may draw from VLCD.
    pub ilcd: Option<Draw>,
}

/// A supply voltage: one end of the part's range, or a value in volts.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Voltage {
    Lowest,
    Highest,
    At(f64),
}

impl Scalar for Voltage {
    const WHAT: &'static str = "a voltage, `lowest` or `highest`";
    const EXAMPLES: &'static [&'static str] = &["2.5 V", "lowest", "highest"];

    fn parse(text: &str) -> Result<Self, String> {
        match text {
            "lowest" => Ok(Self::Lowest),
            "highest" => Ok(Self::Highest),
            _ => Volts::parse(text).map(|volts| Self::At(volts.0)),
        }
    }
}

/// What a measured supply current is expected to be.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Draw {
    Within(Limit<Microamps>),
    /// Higher than the previous measurement, by more than the meter's error.
    Higher,
    /// Lower than the previous measurement, by more than the meter's error.
    Lower,
}

impl Scalar for Draw {
    const WHAT: &'static str = "a limit, `higher` or `lower`";
    const EXAMPLES: &'static [&'static str] = &["datasheet", "0 µA..2 µA", "higher", "lower"];

    fn parse(text: &str) -> Result<Self, String> {
        match text {
            "higher" => Ok(Self::Higher),
            "lower" => Ok(Self::Lower),
            _ => Limit::parse(text).map(Self::Within),
        }
    }
}

scalar!(Voltage, Draw);
