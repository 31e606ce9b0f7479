//! What is recorded of one case.

use serde::{Deserialize, Serialize};

use super::measurement::{Measurement, Spread};
use super::picture::Picture;
use crate::base::text::file_name;
use crate::base::units::rounded;

pub(crate) const SHRUNK: &str = "shrunk";
/// It tells our files from those that a user has put beside them.
pub(crate) const SHRUNK_ENDING: &str = ".hil.yaml";

/// The most that a case keeps. A loop could otherwise fill the report.
const NOTES: usize = 100;
const MOMENTS: usize = 500;
const OUTPUTS: usize = 20;
const PICTURES: usize = 4;
/// The bytes kept of the end of each.
const OUTPUT_SIZE: usize = 4096;

fn keep<T>(items: &mut Vec<T>, item: T, limit: usize, left_out: &mut usize) {
    if items.len() < limit {
        items.push(item);
    } else {
        *left_out += 1;
    }
}

/// From best to worst.
#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Verdict {
    Skip,
    Pass,
    /// The chip's fault.
    Fail,
    /// The rig's fault.
    #[default]
    Error,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum SkipKind {
    /// The part has nothing of the kind, so no rig could run it.
    NotApplicable,
    RigLacks,
    /// It rests on an assumption, and the user has left those out.
    Assumed,
    /// An earlier case met a rig error that ended the run.
    RigBroken,
    /// It ran, and failed as was expected.
    KnownFailure,
    /// An earlier case failed, and the user asked to stop at that.
    FailFast,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct CaseRecord {
    pub id: String,
    pub verdict: Verdict,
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
    /// The file and line of the step that ended it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub place: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub skip: Option<SkipKind>,
    /// Planned, but with no result.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub unfinished: bool,
    /// Why each earlier attempt was tried again.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub retried: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    /// The registers after a failure.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub registers: Vec<RegisterDiff>,
    /// Whether those are from the moment of an upset, before any recovery.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub registers_at_upset: bool,
    /// What its hooks wrote.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub outputs: Vec<HookOutput>,
    /// The last operations up to a failure, decoded.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub traffic: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub waveforms: Vec<Waveform>,
    /// The first few that were measured, and one that failed.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub pictures: Vec<Picture>,
    /// What happened during a watch.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub timeline: Vec<Moment>,
    /// Relative to the report's folder.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub vcd: Option<String>,
    /// What its `explore` steps were drawn from.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub seed: Option<u64>,
    /// The text of a scenario that shows what `explore` found.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reproduction: Option<String>,
    /// Present if it ran more than once. The fields above are then of its first failure, or else
    /// its first error, but for the rig time and the round trips, which are totals.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub soak: Option<Soak>,
    /// How many notes, moments and outputs were over their limits, until a note has said so.
    #[serde(skip)]
    pub left_out: [usize; 3],
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct HookOutput {
    pub hook: String,
    pub text: String,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct RegisterDiff {
    pub name: String,
    pub expected: u8,
    pub seen: u8,
    /// Empty if they agree in the defined bits.
    pub meaning: String,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Waveform {
    pub label: String,
    pub seconds: f64,
    pub traces: Vec<Trace>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Trace {
    pub name: String,
    /// Each step: when, as a fraction of the waveform's length, and to what fraction of VLCD.
    pub steps: Vec<(f64, f64)>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Moment {
    /// Rig time since the case began.
    pub seconds: f64,
    pub kind: MomentKind,
    pub text: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum MomentKind {
    Watch,
    Hook,
    Upset,
    Remedy,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Soak {
    pub runs: u64,
    pub failures: u64,
    pub errors: u64,
    /// Failures for each run.
    pub failure_rate: f64,
    /// One for each measurement, in the order that the case takes them.
    pub spreads: Vec<Spread>,
}

impl CaseRecord {
    /// What stands for a case until it has a result.
    pub fn unfinished(id: String, scenario: String) -> Self {
        let message = Some("the run ended before this case finished".to_owned());
        Self {
            id,
            scenario,
            message,
            unfinished: true,
            ..Self::default()
        }
    }

    /// Where its reproduction is, relative to the report's folder.
    pub fn shrunk(&self) -> Option<String> {
        let name = || format!("{SHRUNK}/{}{SHRUNK_ENDING}", file_name(&self.id));
        self.reproduction.as_ref().map(|_| name())
    }

    pub fn note(&mut self, note: String) {
        keep(&mut self.notes, note, NOTES, &mut self.left_out[0]);
    }

    pub fn moment(&mut self, moment: Moment) {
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

    /// Whether the chip did wrong, expectedly or not.
    pub fn has_failed(&self) -> bool {
        self.verdict == Verdict::Fail || self.skip == Some(SkipKind::KnownFailure)
    }

    /// Whether it has a result from the rig.
    pub fn has_run(&self) -> bool {
        !self.unfinished && (self.verdict != Verdict::Skip || self.has_failed())
    }

    /// Notes what there was no room for.
    pub fn close(&mut self) {
        let counts = std::mem::take(&mut self.left_out).into_iter();
        for (count, what) in counts.zip(["notes", "moments of the timeline", "outputs of hooks"]) {
            self.notes
                .extend((count > 0).then(|| format!("{count} more {what} were left out")));
        }
    }

    /// What there is to say beside the verdict: retries, notes, and the figures of a soak.
    pub fn remarks(&self) -> Vec<String> {
        let retry = |(attempt, why): (usize, &String)| {
            format!("retried after attempt {}: {why}", attempt + 1)
        };
        let mut remarks: Vec<_> = self.retried.iter().enumerate().map(retry).collect();
        remarks.extend(self.notes.iter().cloned());
        remarks.extend(
            self.shrunk()
                .map(|path| format!("saved as {path} in the rig's report folder")),
        );
        if let Some(Soak {
            runs,
            failures,
            errors,
            failure_rate,
            spreads,
        }) = &self.soak
        {
            let percent = rounded(failure_rate * 100.0);
            remarks.push(format!(
                "{runs} runs, {failures} failed ({percent} %), {errors} errors"
            ));
            remarks.extend(spreads.iter().map(Spread::to_string));
        }
        remarks
    }

    /// Folds in another run of the same case.
    pub(super) fn absorb(&mut self, mut other: Self) {
        if !self.has_run() || !other.has_run() {
            if self.unfinished || other.has_run() {
                *self = other;
            }
            return;
        }
        let (mut soak, more) = (self.take_soak(), other.take_soak());
        soak.runs += more.runs;
        soak.failures += more.failures;
        soak.errors += more.errors;
        soak.failure_rate = soak.failures as f64 / soak.runs as f64;
        for (index, spread) in more.spreads.into_iter().enumerate() {
            match soak.spreads.get_mut(index) {
                Some(known) if known.name == spread.name => known.pool(&spread),
                Some(_) => {}
                None => soak.spreads.push(spread),
            }
        }
        let totals = (
            self.rig_seconds + other.rig_seconds,
            self.round_trips + other.round_trips,
        );
        let badness = |case: &Self| {
            (
                case.verdict == Verdict::Fail,
                case.verdict == Verdict::Error,
                case.has_failed(),
                !case.retried.is_empty(),
            )
        };
        if badness(&other) > badness(self) {
            *self = other;
        }
        (self.rig_seconds, self.round_trips) = totals;
        self.soak = Some(soak);
    }

    fn take_soak(&mut self) -> Soak {
        let spread = |m: &Measurement| Spread {
            name: m.name.clone(),
            unit: m.unit.clone(),
            count: 1,
            min: m.value,
            max: m.value,
            mean: m.value,
            deviation: 0.0,
        };
        self.soak.take().unwrap_or_else(|| Soak {
            runs: 1,
            failures: self.has_failed().into(),
            errors: (self.verdict == Verdict::Error).into(),
            spreads: self.measurements.iter().map(spread).collect(),
            ..Soak::default()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn repeated_runs_fold_into_a_spread_and_keep_the_first_failure() {
        let mut case = CaseRecord::unfinished("a".into(), "a".into());
        // The textbook set with a mean of 5 and a deviation of 2.
        for (run, value) in [2.0, 4.0, 4.0, 4.0, 5.0, 5.0, 7.0, 9.0]
            .into_iter()
            .enumerate()
        {
            case.absorb(CaseRecord {
                verdict: if run % 4 == 2 {
                    Verdict::Fail
                } else {
                    Verdict::Pass
                },
                message: Some(format!("run {run}")),
                round_trips: 3,
                measurements: vec![Measurement::new("x", value, "Hz", None)],
                ..CaseRecord::default()
            });
        }
        let soak = case.soak.unwrap();
        assert_eq!((soak.runs, soak.failures, soak.failure_rate), (8, 2, 0.25));
        assert_eq!(
            soak.spreads[0].to_string(),
            "x: 2..9 Hz, mean 5, deviation 2"
        );
        assert_eq!(
            (case.verdict, case.message.as_deref()),
            (Verdict::Fail, Some("run 2"))
        );
        assert_eq!(case.round_trips, 24);
    }
}
