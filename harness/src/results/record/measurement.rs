//! A measured value with its limits.

use serde::{Deserialize, Serialize};

use crate::base::units::{Bounds, rounded};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Measurement {
    pub name: String,
    pub value: f64,
    pub unit: String,
    pub min: Option<f64>,
    pub max: Option<f64>,
}

impl Measurement {
    pub fn new(name: impl Into<String>, value: f64, unit: &str, bounds: Option<Bounds>) -> Self {
        // Six decimals are finer than any adapter, and keep binary noise out of the record.
        let round = |value: f64| (value * 1e6).round() / 1e6;
        Self {
            name: name.into(),
            value: round(value),
            unit: unit.to_owned(),
            min: bounds.map(|bounds| round(bounds.min)),
            max: bounds.map(|bounds| round(bounds.max)),
        }
    }

    pub fn is_within_limits(&self) -> bool {
        self.min.is_none_or(|min| self.value >= min) && self.max.is_none_or(|max| self.value <= max)
    }

    pub fn is_too_low(&self) -> bool {
        self.min > Some(self.value)
    }

    /// Returns where `value` lies, in per cent of a scale on which the limits are at 20 and 80.
    pub fn position(&self, value: f64) -> Option<f64> {
        let (min, max) = self.min.zip(self.max).filter(|(min, max)| min < max)?;
        Some(
            (20.0 + 60.0 * (value - min) / (max - min))
                .clamp(1.0, 99.0)
                .round(),
        )
    }

    /// Formats a number of this measurement. Small ones get an exponent, because a hook may report
    /// amperes, which three decimals would show as 0.
    pub fn number(&self, number: f64) -> String {
        let sizes = [Some(self.value), self.min, self.max].into_iter().flatten();
        match sizes.map(f64::abs).fold(0.0, f64::max) {
            size if size < 0.01 && number != 0.0 => format!("{number:.2e}"),
            _ => rounded(number).to_string(),
        }
    }

    /// Returns the value with its unit, such as `511.9 Hz`.
    pub fn amount(&self) -> String {
        format!("{} {}", self.number(self.value), self.unit)
            .trim_end()
            .to_owned()
    }

    /// Returns the limits with their unit, such as `486.4..537.6 Hz`.
    pub fn limits(&self) -> Option<String> {
        let (min, max) = self.min.zip(self.max)?;
        Some(format!(
            "{}..{} {}",
            self.number(min),
            self.number(max),
            self.unit
        ))
    }
}

/// Formats as `clk.frequency = 511.9 Hz (486.4..537.6 Hz)`.
impl std::fmt::Display for Measurement {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} = {}", self.name, self.amount())?;
        self.limits()
            .map_or(Ok(()), |limits| write!(f, " ({})", limits.trim_end()))
    }
}
