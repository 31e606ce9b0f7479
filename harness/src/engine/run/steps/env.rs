//! The rig and the record that a step works with.

use std::time::Duration;

use crate::chip::part::drive::Mode;
use crate::engine::run::checks::Findings;
use crate::engine::run::options::ExploreOptions;
use crate::engine::run::reference_clock::References;
use crate::engine::run::stop::StepResult;
use crate::results::record::{CaseRecord, TimelineEvent, TimelineEventKind};
use crate::rig::config::Rig;
use crate::rig::session::{Backend, Link};

/// The environment of a running step: the rig that it drives, and the record that it adds to.
pub(crate) struct StepEnv<'a> {
    pub rig: &'a Rig,
    pub link: &'a mut Link,
    pub backend: &'a dyn Backend,
    pub references: &'a References,
    pub record: &'a mut CaseRecord,
    pub explore_options: ExploreOptions,
    /// The link's time when the case began.
    pub began: Duration,
}

impl StepEnv<'_> {
    /// Adds a check's findings to the record, and returns the check's outcome.
    pub fn apply(&mut self, findings: Findings) -> StepResult {
        let record = &mut *self.record;
        record.measurements.extend(findings.measurements);
        for note in findings.notes {
            record.note(note);
        }
        record.waveforms.extend(findings.waveform);
        record.pictures.extend(findings.picture);
        record.cause = findings.cause.or(record.cause.take());
        findings.stop.map_or(Ok(()), Err)
    }

    /// Adds an event to the case's timeline, at the present rig time.
    pub fn log_event(&mut self, kind: TimelineEventKind, text: String) {
        let seconds = (self.link.elapsed() - self.began).as_secs_f64();
        self.record.moment(TimelineEvent {
            seconds,
            kind,
            text,
        });
    }

    /// Returns the frame frequency that the rig's clock gives, if the chip runs from that clock.
    pub fn external_frame(&self, mode: &Mode) -> Option<f64> {
        let clock = self.link.driven_clock.filter(|_| mode.external_clock)?;
        Some(clock.0 / mode.clocks_per_frame() / self.rig.limits.clock_factor)
    }
}
