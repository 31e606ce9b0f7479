//! What a check returns.

use super::diagnosis::Quantity;
use crate::chip::part::drive::Mode;
use crate::engine::run::stop::EarlyStop;
use crate::results::record::{Measurement, Picture, Waveform};

/// The measurements, the evidence and the outcome of a check. The default is an empty pass.
#[derive(Debug, Default)]
#[must_use]
pub(crate) struct Findings {
    pub measurements: Vec<Measurement>,
    pub notes: Vec<String>,
    pub waveform: Option<Waveform>,
    pub picture: Option<Picture>,
    /// Why the case cannot go on, or `None` if the check passed.
    pub stop: Option<EarlyStop>,
    /// What went wrong, in words that are the same for each case with that cause.
    pub cause: Option<String>,
    /// The quantity of the LCD outputs that was out of its limits.
    pub(super) out_of_limits: Option<Quantity>,
}

impl Findings {
    /// Returns a pass with one measurement, whose limits are not checked.
    pub fn measured(measurement: Measurement) -> Self {
        Self {
            measurements: vec![measurement],
            ..Self::default()
        }
    }

    pub fn noted(note: String) -> Self {
        Self {
            notes: vec![note],
            ..Self::default()
        }
    }

    pub fn failed(message: String, cause: Option<String>) -> Self {
        Self {
            cause,
            ..EarlyStop::Fail(message).into()
        }
    }

    /// Checks a measurement of `what` against its limits. `meaning` ends a failure's message.
    pub fn judge(what: &str, measured: Measurement, meaning: impl FnOnce() -> String) -> Self {
        if measured.is_within_limits() {
            return Self::measured(measured);
        }
        let (limits, meaning) = (measured.limits().unwrap_or_default(), meaning());
        let way = if measured.is_too_low() { "low" } else { "high" };
        let (amount, limits) = (measured.amount(), limits.trim_end());
        let message = format!("{what} is {amount}, expected {limits}{meaning}");
        let cause = format!("{what} is too {way}{meaning}");
        Self::measured(measured).and_then(|| Self::failed(message, Some(cause)))
    }

    pub fn has_passed(&self) -> bool {
        self.stop.is_none()
    }

    /// Runs the next check and adds its findings, unless this check has not passed.
    pub fn and_then(mut self, next: impl FnOnce() -> Self) -> Self {
        if !self.has_passed() {
            return self;
        }
        let mut next = next();
        self.measurements.append(&mut next.measurements);
        self.notes.append(&mut next.notes);
        Self {
            measurements: self.measurements,
            notes: self.notes,
            waveform: next.waveform.or(self.waveform),
            picture: next.picture.or(self.picture),
            ..next
        }
    }

    /// If the last measurement is out of its limits, names the clock divider as the cause. A wrong
    /// divider then has the same cause whether it was seen on CLK or on the LCD outputs.
    pub fn blame_divider(mut self, mode: &Mode) -> Self {
        if let Some(failed) = self.failed_measurement() {
            let way = if failed.is_too_low() { "slow" } else { "fast" };
            self.cause = Some(format!(
                "the clock is too {way} with FF {} and MUX {}",
                mode.frame, mode.mux
            ));
        }
        self
    }

    /// Says which quantity the last measurement is of, so that a failure can be diagnosed.
    pub(super) fn of_quantity(mut self, quantity: Quantity) -> Self {
        self.out_of_limits = self.failed_measurement().map(|_| quantity);
        self
    }

    fn failed_measurement(&self) -> Option<&Measurement> {
        let last = self.measurements.last();
        last.filter(|last| !last.is_within_limits())
    }
}

impl From<EarlyStop> for Findings {
    fn from(stop: EarlyStop) -> Self {
        Self {
            stop: Some(stop),
            ..Self::default()
        }
    }
}

/// Adds up the findings of several checks, and stops at the first check that does not pass.
impl FromIterator<Findings> for Findings {
    fn from_iter<I: IntoIterator<Item = Self>>(checks: I) -> Self {
        let mut all = Self::default();
        for findings in checks {
            all = all.and_then(|| findings);
            if !all.has_passed() {
                break;
            }
        }
        all
    }
}
