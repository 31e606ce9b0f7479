//! Statistics over the rounds of a soak.

use serde::{Deserialize, Serialize};

use super::Measurement;
use crate::base::units::rounded;

/// How often a case ran and failed, and how its measurements varied.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Soak {
    pub runs: u64,
    pub failures: u64,
    pub errors: u64,
    /// The failures divided by the runs.
    pub failure_rate: f64,
    /// One for each measurement, in the order in which the case takes them.
    pub spreads: Vec<Spread>,
}

/// The range, mean and standard deviation of one measurement over many rounds.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Spread {
    pub name: String,
    pub unit: String,
    pub count: u64,
    pub min: f64,
    pub max: f64,
    pub mean: f64,
    pub deviation: f64,
}

impl Soak {
    /// Adds the statistics of other rounds of the same case.
    pub fn add(&mut self, other: Soak) {
        self.runs += other.runs;
        self.failures += other.failures;
        self.errors += other.errors;
        self.failure_rate = self.failures as f64 / self.runs as f64;
        for (index, spread) in other.spreads.into_iter().enumerate() {
            match self.spreads.get_mut(index) {
                Some(known) if known.name == spread.name => known.add(&spread),
                Some(_) => {}
                None => self.spreads.push(spread),
            }
        }
    }
}

impl std::fmt::Display for Soak {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (runs, failures, errors) = (self.runs, self.failures, self.errors);
        let percent = rounded(self.failure_rate * 100.0);
        write!(
            f,
            "{runs} runs, {failures} failed ({percent} %), {errors} errors"
        )
    }
}

impl From<&Measurement> for Spread {
    fn from(measurement: &Measurement) -> Self {
        Self {
            name: measurement.name.clone(),
            unit: measurement.unit.clone(),
            count: 1,
            min: measurement.value,
            max: measurement.value,
            mean: measurement.value,
            deviation: 0.0,
        }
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
    fn add(&mut self, other: &Spread) {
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
