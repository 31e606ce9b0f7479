//! The steps that set supplies and measure currents, as they are typed. The doc comments here are
//! the schema's descriptions.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::base::parse::quantity::{Floor, Limit, Microamps, Time, Volts};
use crate::base::parse::{Scalar, scalar};

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Supply {
    /// VDD for the rest of the case.
    pub vdd: Option<Voltage>,
    /// VLCD for the rest of the case.
    pub vlcd: Option<Voltage>,
    /// Instead: VDD falls to this and comes back, with VLCD off meanwhile.
    pub dip: Option<Floor>,
    /// How long VDD takes to come back from a dip, which is then to 0 V by default.
    pub ramp: Option<Time>,
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct MeasureCurrent {
    /// What the chip may draw from VDD.
    pub idd: Option<Draw>,
    /// What the chip may draw from VLCD.
    pub ilcd: Option<Draw>,
}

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

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Draw {
    Within(Limit<Microamps>),
    /// Than the last time, by more than the meter could be off.
    Higher,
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
