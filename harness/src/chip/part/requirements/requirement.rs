//! A requirement of the data sheets, and the builder for the rows of their table.

use super::condition::Condition;
use crate::base::wire::Bus;
use crate::base::wire::timing::Corner;

/// The data sheets, in the order of [`Requirement::sections`].
pub(super) const SHEETS: [&str; 4] = ["PCF8551", "PCA8551", "PCF8553", "PCF8577C"];

/// One statement of the data sheets that a chip must meet.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Requirement {
    pub id: &'static str,
    pub text: &'static str,
    /// The section of each data sheet that states it. The text is empty where a data sheet does
    /// not.
    pub(super) sections: [&'static str; 4],
    pub scope: Scope,
    /// A case must check one of these to verify the requirement. If the list is empty, any check
    /// does.
    pub evidence: &'static [Evidence],
    pub limit: CoverageLimit,
    /// What the requirement assumes that the data sheet does not say.
    pub assumes: Option<&'static str>,
}

/// A property of the chip that a step can check.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Evidence {
    Readback,
    Disturbance,
    Exploration,
    Silence,
    Frequency,
    Duty,
    Steadiness,
    Drift,
    Blank,
    Rms,
    Contrast,
    Levels,
    Dc,
    Frame,
    Ties,
    Blink,
    Current,
}

/// How much of a requirement a rig can test at best.
///
/// A text describes, for the report, what is left untested. An empty text means nothing more.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum CoverageLimit {
    Whole,
    /// Everything but what the text describes.
    Except(&'static str),
    /// Only the elements that the rig can measure.
    Elements(&'static str),
    /// Only the outputs that the rig can measure.
    Outputs,
    /// Only the backplanes that the rig can measure.
    Backplanes(&'static str),
    /// Everything on a rig with `scan`. Otherwise the inner limit applies.
    WholeWithScan(&'static CoverageLimit),
    /// The inner limit, but on a PCF8577C even `scan` leaves out what the text describes.
    ExceptOnCascade(&'static CoverageLimit, &'static str),
    /// Only those of these corners of the bus timing at which cases have passed.
    Corners(&'static [Corner], &'static str),
    /// Everything if cases have passed under all these conditions. Otherwise the inner limit
    /// applies.
    WholeUnder(&'static [Condition], &'static CoverageLimit),
    /// Up to the adapter's fastest clock.
    Speed,
    /// Down to the adapter's shortest pause.
    Pause,
    /// Only the way in which the rig's pins are strapped.
    Straps,
    /// Only the subaddresses of the chips that are fitted.
    Subaddresses,
    /// Only the one chip of a cascade that has the taps.
    TappedDevice,
}

/// The rigs to which a requirement applies.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scope {
    Always,
    On(Bus),
    WithResetPin,
    /// No supported rig can test it. The text names the equipment that would be needed.
    Untestable(&'static str),
}

pub(super) const fn requirement(
    id: &'static str,
    scope: Scope,
    sections: [&'static str; 4],
    text: &'static str,
) -> Requirement {
    Requirement {
        id,
        text,
        sections,
        scope,
        evidence: &[],
        limit: CoverageLimit::Whole,
        assumes: None,
    }
}

impl Requirement {
    pub(super) const fn verified_by(self, evidence: &'static [Evidence]) -> Self {
        Self { evidence, ..self }
    }

    pub(super) const fn limited_to(self, limit: CoverageLimit) -> Self {
        Self { limit, ..self }
    }

    pub(super) const fn assuming(self, assumption: &'static str) -> Self {
        Self {
            assumes: Some(assumption),
            ..self
        }
    }
}
