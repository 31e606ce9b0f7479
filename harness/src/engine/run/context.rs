//! What a step has to hand while it runs, and how it ends a case.

use super::explore::ExploreOptions;
use super::reference::References;
use crate::equipment::adapter::AdapterError;

use crate::chip::part::drive::Mode;
use crate::results::record::{CaseRecord, Measurement};
use crate::rig::config::Rig;
use crate::rig::session::{Backend, Link, RigError};

pub(super) struct Context<'a> {
    pub rig: &'a Rig,
    pub link: &'a mut Link,
    pub site: &'a dyn Backend,
    pub references: &'a References,
    pub record: &'a mut CaseRecord,
    pub chance: ExploreOptions,
    /// The link's time when the case began.
    pub began: std::time::Duration,
}

/// Why a case ends early.
#[derive(Debug)]
pub(super) enum Stop {
    /// The chip's fault: what was seen, what was expected, and what that means.
    Fail(String),
    Error(RigError),
    /// The chip failed, and the rig broke while the step was still examining that failure.
    FailThenError(String, RigError),
    /// What the rig turns out to lack.
    Skip(String),
}

impl From<RigError> for Stop {
    fn from(error: RigError) -> Self {
        match error {
            RigError::Adapter(lack @ AdapterError::Outdated(_)) => Self::Skip(lack.to_string()),
            _ => Self::Error(error),
        }
    }
}

impl From<AdapterError> for Stop {
    fn from(error: AdapterError) -> Self {
        RigError::from(error).into()
    }
}

pub(super) type Step<T = ()> = Result<T, Stop>;

impl Context<'_> {
    /// Records a measurement of `what`, and fails if it is outside its limits. `meaning` then
    /// continues the message.
    pub fn judge(
        &mut self,
        what: &str,
        measured: Measurement,
        meaning: impl FnOnce() -> String,
    ) -> Step {
        let mut outcome = Ok(());
        if !measured.is_within_limits() {
            let (limits, meaning) = (measured.limits().unwrap_or_default(), meaning());
            let way = if measured.min > Some(measured.value) {
                "low"
            } else {
                "high"
            };
            self.record.cause = Some(format!("{what} is too {way}{meaning}"));
            let (amount, limits) = (measured.amount(), limits.trim_end());
            outcome = Err(Stop::Fail(format!(
                "{what} is {amount}, expected {limits}{meaning}"
            )));
        }
        self.record.measurements.push(measured);
        outcome
    }

    /// Names the cause of a frequency that has just failed, alike for CLK and for the outputs.
    pub fn blame_divider(&mut self, mode: &Mode) {
        let is_slow = self
            .record
            .measurements
            .last()
            .is_some_and(|last| last.min > Some(last.value));
        let way = if is_slow { "slow" } else { "fast" };
        self.record.cause = Some(format!(
            "the clock is too {way} with FF {} and MUX {}",
            mode.frame, mode.mux
        ));
    }

    pub fn note(&mut self, note: String) {
        self.record.note(note);
    }
}
