//! What is recorded of one case.

use serde::{Deserialize, Serialize};

use super::measurement::Measurement;
use super::picture::Picture;
use super::soak::{Soak, Spread};
use crate::base::text::file_name;

/// The folder, within a report folder, for the scenarios that reproduce a failure of `explore`.
pub(crate) const SHRUNK: &str = "shrunk";
/// The end of those files' names, which tells them from files that a user has put beside them.
pub(crate) const SHRUNK_ENDING: &str = ".hil.yaml";

// The most items of each kind that a case keeps. A loop could otherwise fill the report.
const NOTES: usize = 100;
const MOMENTS: usize = 500;
const OUTPUTS: usize = 20;
const PICTURES: usize = 4;
/// How many bytes are kept from the end of a hook's output.
const OUTPUT_SIZE: usize = 4096;

fn keep<T>(items: &mut Vec<T>, item: T, limit: usize, left_out: &mut usize) {
    if items.len() < limit {
        items.push(item);
    } else {
        *left_out += 1;
    }
}

/// A case's result. Only [`crate::results::verdict`] decides it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Verdict {
    Skip,
    Pass,
    /// The chip did something wrong.
    Fail,
    /// The rig did something wrong, so the case says nothing about the chip.
    #[default]
    Error,
}

impl Verdict {
    pub fn is_fail_or_error(self) -> bool {
        matches!(self, Self::Fail | Self::Error)
    }
}

/// Why a case's verdict is `skip`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum SkipKind {
    /// The part lacks the feature, so no rig could run the case.
    NotApplicable,
    /// The rig lacks a wire, a hook, a permit, an operator or newer firmware.
    RigLacks,
    /// The case assumes more than the data sheet states, and the user gave `--skip-assumed`.
    Assumed,
    /// An earlier case met a rig error that ended the run.
    RigBroken,
    /// The case ran, and failed as its `known_failure` expects.
    KnownFailure,
    /// An earlier case failed, and the user gave `--fail-fast`.
    FailFast,
}

/// A case's verdict, measurements and evidence.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct CaseRecord {
    pub id: String,
    pub(in crate::results) verdict: Verdict,
    pub message: Option<String>,
    pub rig_seconds: f64,
    pub round_trips: u64,
    pub measurements: Vec<Measurement>,
    /// The id of its scenario.
    #[serde(default)]
    pub scenario: String,
    /// What went wrong, in words that are the same for each case with that cause.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cause: Option<String>,
    /// The file and line of the step that ended the case.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub place: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(in crate::results) skip: Option<SkipKind>,
    /// Whether the case was planned but did not finish.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(in crate::results) unfinished: bool,
    /// Whether the result is from the run before `--rerun-failed`, and the case has not run again.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(in crate::results) carried_over: bool,
    /// A rig error that is not the verdict. Adding the case to a record makes it the run's error.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(in crate::results) rig_error: Option<String>,
    /// The message of each attempt that was followed by a retry.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub retried: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    /// The registers after a failure.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub registers: Vec<RegisterDiff>,
    /// Whether `registers` were read at the moment of an upset, before any recovery.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub registers_at_upset: bool,
    /// What the case's hooks printed.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub outputs: Vec<HookOutput>,
    /// The last operations up to a failure, decoded.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub traffic: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub waveforms: Vec<Waveform>,
    /// The first few pictures that were measured, and one that failed.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub pictures: Vec<Picture>,
    /// What happened during a watch.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub timeline: Vec<TimelineEvent>,
    /// The path of the case's VCD file, relative to the report folder.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub vcd: Option<String>,
    /// The random seed of its `explore` steps.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub seed: Option<u64>,
    /// The text of a scenario that reproduces the failure that `explore` found.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reproduction: Option<String>,
    /// Present if the case ran in several rounds. The rig time and the round trips are then totals.
    /// The other fields are those of the first failure, or else of the first error.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub soak: Option<Soak>,
    /// How many notes, moments and outputs did not fit, and have not been noted yet.
    #[serde(skip)]
    left_out: [usize; 3],
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct HookOutput {
    pub hook: String,
    pub text: String,
}

/// A register's expected value beside the value that was read.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct RegisterDiff {
    pub name: String,
    pub expected: u8,
    pub seen: u8,
    /// The difference in words. It is empty if the values agree in the defined bits.
    pub meaning: String,
}

/// The voltages on some LCD outputs over time.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Waveform {
    pub label: String,
    pub seconds: f64,
    pub traces: Vec<WaveformChannel>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct WaveformChannel {
    pub name: String,
    /// Each change: its time as a fraction of the waveform's length, and the new fraction of VLCD.
    pub steps: Vec<(f64, f64)>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct TimelineEvent {
    /// Rig time since the case began.
    pub seconds: f64,
    pub kind: TimelineEventKind,
    pub text: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum TimelineEventKind {
    Watch,
    Hook,
    Upset,
    Remedy,
}

impl CaseRecord {
    /// Makes an empty record, which collects the evidence of an attempt.
    pub fn new(id: impl Into<String>, scenario: impl Into<String>) -> Self {
        Self {
            id: id.into(),
            scenario: scenario.into(),
            ..Self::default()
        }
    }

    /// Makes the record that a planned case has until it finishes.
    pub fn unfinished(id: impl Into<String>, scenario: impl Into<String>) -> Self {
        Self {
            message: Some("the run ended before this case finished".to_owned()),
            unfinished: true,
            ..Self::new(id, scenario)
        }
    }

    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// Returns the path of the case's reproduction, relative to the report folder.
    pub fn reproduction_path(&self) -> Option<String> {
        let name = || format!("{SHRUNK}/{}{SHRUNK_ENDING}", file_name(&self.id));
        self.reproduction.as_ref().map(|_| name())
    }

    pub fn note(&mut self, note: String) {
        keep(&mut self.notes, note, NOTES, &mut self.left_out[0]);
    }

    pub fn moment(&mut self, moment: TimelineEvent) {
        keep(&mut self.timeline, moment, MOMENTS, &mut self.left_out[1]);
    }

    pub fn output(&mut self, hook: &str, text: &str) {
        let cut = text.len().saturating_sub(OUTPUT_SIZE);
        let end = (cut..)
            .find_map(|start| text.get(start..))
            .unwrap_or_default()
            .trim_end();
        let text = if cut > 0 {
            format!("(the start is left out)\n{end}")
        } else {
            end.to_owned()
        };
        if !text.is_empty() {
            keep(
                &mut self.outputs,
                HookOutput {
                    hook: hook.to_owned(),
                    text,
                },
                OUTPUTS,
                &mut self.left_out[2],
            );
        }
    }

    pub fn wants_picture(&self) -> bool {
        self.pictures.len() < PICTURES
    }

    /// Returns whether the chip did something wrong, even if that was expected.
    pub fn has_failed(&self) -> bool {
        self.verdict == Verdict::Fail || self.skip == Some(SkipKind::KnownFailure)
    }

    /// Returns whether the case has a result from the rig.
    pub fn has_run(&self) -> bool {
        !self.unfinished && (self.verdict != Verdict::Skip || self.has_failed())
    }

    /// Adds a note on each kind of evidence that did not fit.
    pub(in crate::results) fn note_what_was_left_out(&mut self) {
        let counts = std::mem::take(&mut self.left_out).into_iter();
        for (count, what) in counts.zip(["notes", "moments of the timeline", "outputs of hooks"]) {
            self.notes
                .extend((count > 0).then(|| format!("{count} more {what} were left out")));
        }
    }

    /// Returns the lines that reports show below the verdict: retries, notes and a soak's figures.
    pub fn remarks(&self) -> Vec<String> {
        let retry = |(attempt, why): (usize, &String)| {
            format!("retried after attempt {}: {why}", attempt + 1)
        };
        let mut remarks: Vec<_> = self.retried.iter().enumerate().map(retry).collect();
        remarks.extend(self.notes.iter().cloned());
        remarks.extend(
            self.reproduction_path()
                .map(|path| format!("saved as {path} in the rig's report folder")),
        );
        if let Some(soak) = &self.soak {
            remarks.push(soak.to_string());
            remarks.extend(soak.spreads.iter().map(Spread::to_string));
        }
        if self.carried_over {
            remarks.push("this is the earlier run's result; the case has not run again".to_owned());
        }
        remarks
    }

    /// Takes the case's statistics. A case that ran only once gives those of that one run.
    pub(in crate::results) fn take_soak(&mut self) -> Soak {
        self.soak.take().unwrap_or_else(|| Soak {
            runs: 1,
            failures: self.has_failed().into(),
            errors: (self.verdict == Verdict::Error).into(),
            spreads: self.measurements.iter().map(Spread::from).collect(),
            ..Soak::default()
        })
    }
}
