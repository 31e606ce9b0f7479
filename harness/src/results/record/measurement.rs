//! A measured value with its limits, and its spread over many runs.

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

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Spread {
    pub name: String,
    pub unit: String,
    pub count: u64,
    pub min: f64,
    pub max: f64,
    pub mean: f64,
    /// The standard deviation.
    pub deviation: f64,
}

impl Measurement {
    pub fn new(name: impl Into<String>, value: f64, unit: &str, bounds: Option<Bounds>) -> Self {
        // Six decimals are finer than any adapter, and keep binary noise out of the record.
        let tidy = |value: f64| (value * 1e6).round() / 1e6;
        Self {
            name: name.into(),
            value: tidy(value),
            unit: unit.to_owned(),
            min: bounds.map(|bounds| tidy(bounds.min)),
            max: bounds.map(|bounds| tidy(bounds.max)),
        }
    }

    pub fn is_within_limits(&self) -> bool {
        self.min.is_none_or(|min| self.value >= min) && self.max.is_none_or(|max| self.value <= max)
    }

    /// Where `value` lies, in per cent of a scale on which the limits are at 20 and 80.
    pub fn position(&self, value: f64) -> Option<f64> {
        let (min, max) = self.min.zip(self.max).filter(|(min, max)| min < max)?;
        Some(
            (20.0 + 60.0 * (value - min) / (max - min))
                .clamp(1.0, 99.0)
                .round(),
        )
    }

    /// A hook may report amperes, which three decimals would show as nothing.
    pub fn number(&self, number: f64) -> String {
        let sizes = [Some(self.value), self.min, self.max].into_iter().flatten();
        match sizes.map(f64::abs).fold(0.0, f64::max) {
            size if size < 0.01 && number != 0.0 => format!("{number:.2e}"),
            _ => rounded(number).to_string(),
        }
    }

    /// `511.9 Hz`
    pub fn amount(&self) -> String {
        format!("{} {}", self.number(self.value), self.unit)
            .trim_end()
            .to_owned()
    }

    /// `486.4..537.6 Hz`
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

/// `clk.frequency = 511.9 Hz (486.4..537.6 Hz)`
impl std::fmt::Display for Measurement {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} = {}", self.name, self.amount())?;
        self.limits()
            .map_or(Ok(()), |limits| write!(f, " ({})", limits.trim_end()))
    }
}

impl std::fmt::Display for Spread {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [min, max, mean, deviation] =
            [self.min, self.max, self.mean, self.deviation].map(rounded);
        let range = format!("{min}..{max} {}", self.unit);
        write!(
            f,
            "{}: {}, mean {mean}, deviation {deviation}",
            self.name,
            range.trim_end()
        )
    }
}

impl Spread {
    pub(super) fn pool(&mut self, other: &Spread) {
        let (a, b) = (self.count as f64, other.count as f64);
        let shift = other.mean - self.mean;
        let squares = a * self.deviation.powi(2)
            + b * other.deviation.powi(2)
            + shift.powi(2) * a * b / (a + b);
        self.count += other.count;
        self.min = self.min.min(other.min);
        self.max = self.max.max(other.max);
        self.mean += shift * b / (a + b);
        self.deviation = (squares / (a + b)).sqrt();
    }
}
