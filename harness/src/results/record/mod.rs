//! The record of a run, from which every report is made.
//!
//! The main type is [`Record`]. It says which rig ran which scenarios, and holds a [`CaseRecord`]
//! for each case. Serialised, it is `results.json`. While a run is in progress, the record grows by
//! one [`Event`] at a time, and each event is also a line of `journal.jsonl`.
//!
//! Stored records must keep opening, so no key may be renamed or removed, and a new key needs a
//! default.

mod capture;
pub(super) mod case;
pub(crate) mod coverage;
mod coverage_gaps;
mod failure_groups;
mod header;
mod journal;
mod measurement;
mod merge;
mod picture;
mod rig;
mod run;
mod soak;
mod warning;

pub(crate) use capture::{CaptureRecord, ChipSnapshot};
pub(crate) use case::{
    CaseRecord, RegisterDiff, SHRUNK, SHRUNK_ENDING, SkipKind, TimelineEvent, TimelineEventKind,
    Verdict, Waveform, WaveformChannel,
};
pub(crate) use failure_groups::FailureGroup;
pub(crate) use header::{RERUN_FILTER, RunRecord, ScenarioRecord};
pub(crate) use journal::Event;
pub(crate) use measurement::Measurement;
pub(crate) use picture::{ElementState, Picture};
pub(crate) use rig::{ANALYSER, RigRecord};
pub(crate) use run::{FORMAT, Record};
pub(crate) use warning::{Warning, WarningName};
