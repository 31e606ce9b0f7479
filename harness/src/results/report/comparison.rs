//! What has changed from one run to another.

use std::collections::HashMap;

use serde::Serialize;

use super::console::{GREEN, RED, YELLOW, print_line};
use crate::base::text::{join, printable};
use crate::results::record::{CaseRecord, Measurement, Record, Verdict};

/// The most lines of each kind on the console.
const LISTED: usize = 10;

/// The differences between two records, for `hil compare`.
#[derive(Serialize)]
pub(crate) struct Comparison {
    /// A description of each run's rig and chip.
    pub sides: [String; 2],
    pub sections: Vec<ChangedCases>,
    /// Sorted by their share of the limits, the largest first.
    pub drifts: Vec<MeasurementDrift>,
}

/// The cases whose result changed in the same way.
#[derive(Serialize)]
pub(crate) struct ChangedCases {
    pub title: &'static str,
    /// Whether its cases passed in the first run.
    pub is_regression: bool,
    /// Each case's id, and its message in the second run.
    pub cases: Vec<(String, String)>,
}

/// The change in one measurement between the two runs.
#[derive(Serialize)]
pub(crate) struct MeasurementDrift {
    case: String,
    name: String,
    before: String,
    after: String,
    change: String,
    limits: Option<String>,
    /// The change in per cent of the width of the limits.
    pub(super) share: Option<f64>,
    /// Where the two values lie on a gauge.
    positions: Option<[f64; 2]>,
    is_within_limits: bool,
}

const SECTIONS: [(&str, bool); 7] = [
    ("new failures", true),
    ("no longer run", true),
    ("missing", true),
    ("new passes", false),
    ("still failing", false),
    ("also missing", false),
    ("added", false),
];

/// Returns the index in [`SECTIONS`] for a case with these results in the two runs.
fn section(before: Option<&CaseRecord>, after: Option<&CaseRecord>) -> Option<usize> {
    let is_bad = |case: &CaseRecord| case.has_failed() || case.verdict == Verdict::Error;
    let passed = |case: &CaseRecord| case.verdict == Verdict::Pass;
    Some(match (before, after) {
        (Some(before), Some(after)) if passed(before) && passed(after) => return None,
        (Some(before), Some(after)) if passed(before) => usize::from(!is_bad(after)),
        (Some(before), None) if passed(before) => 2,
        (Some(_), Some(after)) if passed(after) => 3,
        (Some(before), Some(after)) if is_bad(before) && is_bad(after) => 4,
        (Some(before), None) if before.has_run() => 5,
        (_, Some(after)) if after.has_run() => 6,
        _ => return None,
    })
}

impl Comparison {
    pub fn new(first: &Record, second: &Record) -> Self {
        let mut sections = Vec::from(SECTIONS.map(|(title, is_regression)| ChangedCases {
            title,
            is_regression,
            cases: Vec::new(),
        }));
        let mut later: HashMap<_, _> = second.cases.iter().map(|case| (&case.id, case)).collect();
        let mut pairs = Vec::from_iter(
            first
                .cases
                .iter()
                .map(|case| (&case.id, Some(case), later.remove(&case.id))),
        );
        let added = second
            .cases
            .iter()
            .filter(|case| later.contains_key(&case.id));
        pairs.extend(added.map(|case| (&case.id, None, Some(case))));
        let mut drifts = Vec::new();
        for (id, before, after) in pairs {
            if let Some(index) = section(before, after) {
                let message = after
                    .and_then(|case| case.message.clone())
                    .unwrap_or_default();
                sections[index].cases.push((id.clone(), message));
            }
            drifts.extend(
                before
                    .zip(after)
                    .into_iter()
                    .flat_map(|(before, after)| MeasurementDrift::all(before, after)),
            );
        }
        let size = |drift: &MeasurementDrift| drift.share.map_or(-1.0, f64::abs);
        drifts.sort_by(|a, b| size(b).total_cmp(&size(a)));
        sections.retain(|section| !section.cases.is_empty());
        let side = |record: &Record| {
            let error = record.error.as_ref().map(|error| format!("error: {error}"));
            join(
                [
                    Some(record.rig.describe()),
                    record.run.dut_and_labels(),
                    error,
                ]
                .into_iter()
                .flatten(),
                ", ",
            )
        };
        Self {
            sides: [first, second].map(side),
            sections,
            drifts,
        }
    }

    pub fn has_regression(&self) -> bool {
        self.sections.iter().any(|section| section.is_regression)
    }

    pub fn print(&self) {
        print_line(format!(
            "A  {}\nB  {}",
            printable(&self.sides[0]),
            printable(&self.sides[1])
        ));
        for ChangedCases {
            title,
            is_regression,
            cases,
        } in &self.sections
        {
            let style = if *is_regression { RED } else { YELLOW };
            let lines = cases
                .iter()
                .map(|(id, message)| format!("{id}   {message}"));
            list(format!("{style}{title}{style:#}: {}", cases.len()), lines);
        }
        let moved = Vec::from_iter(
            self.drifts
                .iter()
                .filter(|drift| drift.before != drift.after),
        );
        let line = |drift: &&MeasurementDrift| {
            let MeasurementDrift {
                case,
                name,
                before,
                after,
                ..
            } = drift;
            let share = drift.share.zip(drift.limits.as_ref());
            let share = share.map(|(share, limits)| format!(", {share:+.1} % of {limits}"));
            format!(
                "{case}   {name} {before} → {after}{}",
                share.unwrap_or_default()
            )
        };
        list(
            format!(
                "drift, against B's limits: {} of {} measurements",
                moved.len(),
                self.drifts.len()
            ),
            moved.iter().map(line),
        );
        if !self.has_regression() {
            print_line(format!(
                "\n{GREEN}every case that passed in A passes in B{GREEN:#}"
            ));
        }
    }
}

fn list(heading: String, lines: impl ExactSizeIterator<Item = String>) {
    print_line(format!("\n{heading}"));
    let more = lines.len().saturating_sub(LISTED);
    lines
        .take(LISTED)
        .for_each(|line| print_line(format!("  {}", printable(line.trim_end()))));
    if more > 0 {
        print_line(format!("  and {more} more on the page"));
    }
}

impl MeasurementDrift {
    /// Returns the drifts of one case. Measurements with the same name are paired in order.
    fn all(before: &CaseRecord, after: &CaseRecord) -> Vec<Self> {
        let mut earlier: HashMap<_, Vec<&Measurement>> = HashMap::new();
        for measured in before.measurements.iter().rev() {
            earlier
                .entry((&measured.name, &measured.unit))
                .or_default()
                .push(measured);
        }
        let later = after.measurements.iter();
        later
            .filter_map(|new| {
                Some(Self::new(
                    &after.id,
                    earlier.get_mut(&(&new.name, &new.unit))?.pop()?,
                    new,
                ))
            })
            .collect()
    }

    fn new(case: &str, old: &Measurement, new: &Measurement) -> Self {
        let change = new.value - old.value;
        let width = new
            .min
            .zip(new.max)
            .map(|(min, max)| max - min)
            .filter(|width| *width > 0.0);
        let sign = if change > 0.0 { "+" } else { "" };
        Self {
            case: case.to_owned(),
            name: new.name.clone(),
            before: old.amount(),
            after: new.amount(),
            change: format!("{sign}{}", new.number(change)),
            limits: new.limits().map(|limits| limits.trim_end().to_owned()),
            share: width.map(|width| (change / width * 1e3).round() / 10.0 + 0.0),
            positions: new
                .position(old.value)
                .zip(new.position(new.value))
                .map(Into::into),
            is_within_limits: new.is_within_limits(),
        }
    }
}
