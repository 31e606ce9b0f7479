//! Works out from a record how far a run verified each requirement of the data sheet.
//!
//! [`of`] returns one [`Coverage`] for each requirement, which the reports list.

use std::collections::{HashMap, HashSet};

use serde::Serialize;

use super::{CaseRecord, Record, ScenarioRecord, SkipKind, Verdict, coverage_gaps};
use crate::base::parse::Scalar;
use crate::base::text::join;
use crate::base::wire::Bus;
use crate::chip::part::Part;
use crate::chip::part::requirements::{Condition, Requirement, Scope};

/// How far one requirement was verified.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct Coverage {
    pub id: &'static str,
    pub section: &'static str,
    pub text: &'static str,
    pub status: CoverageStatus,
    pub why: String,
    pub basis: Basis,
    /// The assumptions that make its basis `assumed`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub assumes: Vec<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum CoverageStatus {
    Verified,
    /// The cases passed, but they test only part of the requirement.
    InPart,
    Failed,
    NotVerified,
    /// No supported rig can test the requirement.
    Untestable,
}

/// Whether a result rests only on what the data sheet states, or also on an assumption.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Basis {
    Stated,
    Assumed,
}

/// The cases that apply to the part, by the id of their scenario.
type Cases<'a> = HashMap<&'a str, Vec<&'a CaseRecord>>;

/// Returns the coverage of each requirement of the record's part. The record of a capture has none.
pub(crate) fn of(record: &Record) -> Vec<Coverage> {
    let (Ok(part), Ok(bus), None) = (
        <&Part>::read(&record.rig.part),
        Bus::read(&record.rig.bus),
        &record.capture,
    ) else {
        return Vec::new();
    };
    let mut cases = Cases::new();
    for case in record
        .cases
        .iter()
        .filter(|case| case.skip != Some(SkipKind::NotApplicable))
    {
        cases.entry(&case.scenario).or_default().push(case);
    }
    let cover = |(requirement, section): (&'static Requirement, &'static str)| {
        let covers =
            |scenario: &&ScenarioRecord| scenario.covers.iter().any(|id| id == requirement.id);
        let covering = Vec::from_iter(
            record
                .scenarios
                .iter()
                .filter(covers)
                .filter(|scenario| scenario.applicable > 0),
        );
        let (mut status, mut why) = match requirement.scope {
            Scope::Untestable(equipment) => {
                (CoverageStatus::Untestable, format!("it takes {equipment}"))
            }
            _ => judge(requirement.id, &covering, &cases),
        };
        if matches!(status, CoverageStatus::Verified | CoverageStatus::InPart) {
            if !record.rig.scan && covering.iter().any(|scenario| scenario.uses_taps) {
                why += &format!(", at {} only", join(&record.rig.taps, ", "));
            }
            let has_passed = |scenario: &&&ScenarioRecord| {
                cases_of(&[scenario], &cases)
                    .iter()
                    .all(|case| case.verdict == Verdict::Pass)
            };
            let passed = Vec::from_iter(
                covering
                    .iter()
                    .filter(has_passed)
                    .flat_map(|scenario| &scenario.corners)
                    .filter_map(|name| Condition::from_name(name)),
            );
            let own = covering.iter().flat_map(|scenario| scenario.gaps.clone());
            for gap in distinct(
                coverage_gaps::gap(requirement.limit, &record.rig, part, bus, &passed)
                    .into_iter()
                    .chain(own),
            ) {
                (status, why) = (CoverageStatus::InPart, format!("{why}; {gap}"));
            }
        }
        let was_left_out = |scenario: &ScenarioRecord| {
            cases_of(&[scenario], &cases)
                .iter()
                .any(|case| case.skip == Some(SkipKind::Assumed))
        };
        let relied_on = covering
            .iter()
            .filter(|scenario| status != CoverageStatus::InPart || !was_left_out(scenario));
        let assumes = distinct(
            requirement
                .assumes
                .map(str::to_owned)
                .into_iter()
                .chain(relied_on.filter_map(|scenario| scenario.assumes.clone())),
        );
        Coverage {
            id: requirement.id,
            section,
            text: requirement.text,
            status,
            why,
            basis: if assumes.is_empty() {
                Basis::Stated
            } else {
                Basis::Assumed
            },
            assumes,
        }
    };
    Requirement::of(part, bus).map(cover).collect()
}

fn distinct(texts: impl Iterator<Item = String>) -> Vec<String> {
    let mut seen = HashSet::new();
    texts.filter(|text| seen.insert(text.clone())).collect()
}

fn cases_of<'a>(scenarios: &[&ScenarioRecord], cases: &Cases<'a>) -> Vec<&'a CaseRecord> {
    let of_each = scenarios
        .iter()
        .filter_map(|scenario| cases.get(&*scenario.id));
    of_each.flatten().copied().collect()
}

/// Returns a requirement's status and the reason for it. It is verified only if all the cases that
/// judge it passed. If some passed, and the rest were skipped because the rig lacks something or
/// the user left them out, it is verified in part.
fn judge(id: &str, covering: &[&ScenarioRecord], cases: &Cases) -> (CoverageStatus, String) {
    if let Some(case) = cases_of(covering, cases)
        .iter()
        .filter(|case| case.has_failed())
        .min_by_key(|case| case.skip.is_some())
    {
        let known = if case.skip.is_some() {
            ", as is known"
        } else {
            ""
        };
        return (CoverageStatus::Failed, format!("{} failed{known}", case.id));
    }
    let (idle, judging): (Vec<&ScenarioRecord>, _) = covering
        .iter()
        .partition(|scenario| scenario.unjudged.iter().any(|other| other == id));
    let wanted: usize = judging.iter().map(|scenario| scenario.applicable).sum();
    let judged = cases_of(&judging, cases);
    let passed = judged
        .iter()
        .filter(|case| case.verdict == Verdict::Pass)
        .count();
    let progress = format!("{passed} of {wanted} cases passed");
    let first = |verdict| judged.iter().find(|case| case.verdict == verdict);
    let is_unbroken = judged.len() == wanted
        && judged
            .iter()
            .all(|case| !matches!(case.skip, Some(SkipKind::RigBroken | SkipKind::FailFast)));
    let cause = match (idle.first(), first(Verdict::Error), first(Verdict::Skip)) {
        (Some(scenario), ..) if wanted == 0 => {
            return (
                CoverageStatus::NotVerified,
                format!(
                    "{} names it, but judges nothing that would show it",
                    scenario.id
                ),
            );
        }
        _ if wanted == 0 => {
            return (
                CoverageStatus::NotVerified,
                "no scenario covers it".to_owned(),
            );
        }
        _ if passed >= wanted => return (CoverageStatus::Verified, progress),
        (_, Some(case), _) => format!("{} ended in a rig error", case.id),
        (_, None, Some(case)) if passed > 0 && is_unbroken => {
            let reason = case.message.as_deref().unwrap_or_default();
            return (
                CoverageStatus::InPart,
                format!("{progress} ({}: {reason})", case.id),
            );
        }
        (_, None, Some(case)) => case.message.clone().unwrap_or_default(),
        (_, None, None) => "the others were not selected".to_owned(),
    };
    (CoverageStatus::NotVerified, format!("{progress}; {cause}"))
}
