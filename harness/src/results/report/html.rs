//! `report.html` and `compare.html`. Each page is one file, with no script and nothing to fetch.
//!
//! This module arranges a record for the templates in `harness/templates`, which escape all text.

use std::collections::HashMap;
use std::io::{self, Write};

use minijinja::value::Serde;
use minijinja::{Environment, context};
use serde::Serialize;

use super::badge::{Badge, badge};
use super::comparison::Comparison;
use super::picture::{self, PictureDrawing};
use super::sweep::{ModeGrid, SweepPlot};
use crate::base::text::{join, join_truncated, printable};
use crate::base::units::rounded;
use crate::results::record::{
    CaseRecord, ChipSnapshot, FailureGroup, Record, Verdict, Waveform, coverage,
};
use crate::results::verdict::Status;

const TEMPLATES: [(&str, &str); 4] = [
    ("page.html", include_str!("../../../templates/page.html")),
    ("parts.html", include_str!("../../../templates/parts.html")),
    (
        "report.html",
        include_str!("../../../templates/report.html"),
    ),
    (
        "compare.html",
        include_str!("../../../templates/compare.html"),
    ),
];
/// The most failure groups that are shown in full. The rest appear in the list of all cases.
const MAX_DETAILED: usize = 200;
/// The most plots of passing cases on a page.
const MAX_PLOTS: usize = 48;
/// The most such plots from one scenario.
const MAX_PLOTS_PER_SCENARIO: usize = 8;

pub(in crate::results) fn write(record: &Record, out: &mut dyn Write) -> io::Result<()> {
    let mut findings = record.failure_groups();
    findings.sort_by_key(|finding| {
        (
            finding.cases[0].unfinished,
            finding.cases[0].verdict == Verdict::Fail,
        )
    });
    let with_hook_output = record
        .cases
        .iter()
        .filter(|case| !case.outputs.is_empty() && !case.verdict.is_fail_or_error());
    let groups = groups(record);
    let has_plot =
        |case: &&&CaseRecord| case.verdict == Verdict::Pass && !case.waveforms.is_empty();
    let plotted = groups
        .iter()
        .flat_map(|(_, cases)| cases.iter().filter(has_plot).take(MAX_PLOTS_PER_SCENARIO));
    let has_picture =
        |case: &&&CaseRecord| case.verdict == Verdict::Pass && !case.pictures.is_empty();
    let share = (MAX_PLOTS
        / 4
        / groups
            .iter()
            .filter(|(_, cases)| cases.iter().any(|case| has_picture(&case)))
            .count()
            .max(1))
    .max(1);
    let pictured = groups
        .iter()
        .flat_map(|(_, cases)| cases.iter().filter(has_picture).take(share));
    let watched = record
        .cases
        .iter()
        .filter(|case| !case.timeline.is_empty())
        .take(MAX_DETAILED);
    let outcome = match Record::status(std::slice::from_ref(record)) {
        Status::Passed => ("pass", "Passed"),
        Status::Failed => ("fail", "Failed"),
        Status::RigError => ("error", "Rig error"),
        Status::BadInput => ("skip", "Nothing ran"),
    };
    let started = jiff::Timestamp::from_second(record.run.started).unwrap_or_default();
    let page = context! {
        outcome => Serde(outcome),
        rig => Serde(&record.rig),
        run => Serde(&record.run),
        error => Serde(&record.error),
        warnings => Serde(Vec::from_iter(record.warnings.iter().map(ToString::to_string))),
        totals => Serde(record.totals()),
        started => started.strftime("%F %T UTC").to_string(),
        seconds => rounded(record.cases.iter().map(|case| case.rig_seconds).sum()),
        subject => Serde(record.run.dut_and_labels()),
        finding_count => findings.len(),
        findings => Serde(Vec::from_iter(findings.iter().take(MAX_DETAILED).map(|finding| FailureCard::new(finding, record)))),
        hook_output_count => with_hook_output.clone().count(),
        with_hook_output => Serde(Vec::from_iter(with_hook_output.take(MAX_DETAILED))),
        grids => Serde(Vec::from_iter(groups.iter().filter_map(|(id, cases)| ModeGrid::new(id, cases)))),
        sweeps => Serde(Vec::from_iter(groups.iter().filter_map(|(id, cases)| SweepPlot::new(id, cases)))),
        plotted => Serde(Vec::from_iter(plotted.take(MAX_PLOTS).map(|case| CaseDetail::new(case, record)))),
        pictured => Serde(Vec::from_iter(pictured.take(MAX_PLOTS).map(|case| CaseDetail::new(case, record)))),
        watched => Serde(Vec::from_iter(watched.map(|case| CaseDetail::new(case, record)))),
        requirements => Serde(coverage::of(record)),
        groups => Serde(Vec::from_iter(groups.iter().map(|(id, cases)| ScenarioSection::new(id, cases, record)))),
        scenarios => Serde(&record.scenarios),
        capture => Serde(&record.capture),
        states => Serde(Vec::from_iter(record.capture.iter().flat_map(|capture| &capture.states).map(|state| snapshot_row(state, record)))),
    };
    render("report.html", page, out)
}

pub(in crate::results) fn write_comparison(
    comparisons: &[Comparison],
    out: &mut dyn Write,
) -> io::Result<()> {
    let has_regression = comparisons.iter().any(Comparison::has_regression);
    render(
        "compare.html",
        context! { comparisons => Serde(comparisons), has_regression },
        out,
    )
}

fn render(name: &str, values: minijinja::Value, out: &mut dyn Write) -> io::Result<()> {
    let mut templates = Environment::new();
    for (name, text) in TEMPLATES {
        templates
            .add_template(name, text)
            .map_err(io::Error::other)?;
    }
    let html = templates
        .get_template(name)
        .and_then(|page| page.render(values));
    let html = html.map_err(io::Error::other)?;
    html.lines()
        .filter(|line| !line.is_empty())
        .try_for_each(|line| writeln!(out, "{}", printable(line)))
}

/// Returns a snapshot's time, its label, its registers in hexadecimal, and its drawing.
fn snapshot_row<'a>(
    state: &'a ChipSnapshot,
    record: &Record,
) -> (f64, &'a str, Vec<String>, Vec<PictureDrawing>) {
    let byte = |byte: &Option<u8>| byte.map_or("··".to_owned(), |byte| format!("{byte:02X}"));
    (
        state.seconds,
        &state.picture.label,
        state.registers.iter().map(byte).collect(),
        picture::figures(&state.picture, record.rig.glass.as_ref()),
    )
}

/// Returns the cases of each scenario, in the order of the run.
fn groups(record: &Record) -> Vec<(&str, Vec<&CaseRecord>)> {
    let mut groups: Vec<(&str, Vec<&CaseRecord>)> = Vec::new();
    let mut index = HashMap::new();
    for case in &record.cases {
        let at = *index.entry(&case.scenario).or_insert(groups.len());
        match groups.get_mut(at) {
            Some((_, cases)) => cases.push(case),
            None => groups.push((&case.scenario, vec![case])),
        }
    }
    groups
}

/// A failure group on the page: the evidence of its first case, and a line for each other case.
#[derive(Serialize)]
struct FailureCard<'a> {
    cause: &'a str,
    count: usize,
    first: CaseDetail<'a>,
    /// The id, place and message of each other case.
    others: Vec<(&'a str, Option<&'a str>, Option<&'a str>)>,
}

impl<'a> FailureCard<'a> {
    fn new(FailureGroup { cause, cases }: &FailureGroup<'a>, record: &Record) -> Self {
        const OTHERS: usize = 50;
        let line =
            |case: &&'a CaseRecord| (&*case.id, case.place.as_deref(), case.message.as_deref());
        Self {
            cause,
            count: cases.len(),
            first: CaseDetail::new(cases[0], record),
            others: cases.iter().skip(1).take(OTHERS).map(line).collect(),
        }
    }
}

/// A case with all its evidence.
#[derive(Serialize)]
struct CaseDetail<'a> {
    case: &'a CaseRecord,
    badge: Badge,
    remarks: Vec<String>,
    rerun: String,
    /// Each register's name, expected value, actual value, and the meaning of any difference.
    registers: Vec<[String; 4]>,
    plots: Vec<WaveformPlot<'a>>,
    /// Each picture's label and drawings.
    figures: Vec<(&'a str, Vec<PictureDrawing>)>,
}

impl<'a> CaseDetail<'a> {
    fn new(case: &'a CaseRecord, record: &Record) -> Self {
        let byte = |value: u8| format!("{value:02X}");
        let registers = case.registers.iter().map(|r| {
            [
                r.name.clone(),
                byte(r.expected),
                byte(r.seen),
                r.meaning.clone(),
            ]
        });
        // A failing measurement is the last that a case takes.
        let shown = if case.verdict == Verdict::Pass {
            case.waveforms.first()
        } else {
            case.waveforms.last()
        };
        Self {
            case,
            badge: badge(case),
            remarks: case.remarks(),
            rerun: record.rerun_command(case),
            registers: registers.collect(),
            plots: shown.map(WaveformPlot::new).into_iter().collect(),
            figures: case
                .pictures
                .iter()
                .filter(|picture| case.verdict == Verdict::Pass || picture.wrong().next().is_some())
                .map(|picture| {
                    (
                        &*picture.label,
                        picture::figures(picture, record.rig.glass.as_ref()),
                    )
                })
                .collect(),
        }
    }
}

#[derive(Serialize)]
struct WaveformPlot<'a> {
    label: &'a str,
    milliseconds: f64,
    /// Each output's name, and its SVG path in a box of 300 by 36.
    traces: Vec<(&'a str, String)>,
}

impl<'a> WaveformPlot<'a> {
    fn new(waveform: &'a Waveform) -> Self {
        let path = |steps: &[(f64, f64)]| {
            let y = |level: f64| 36.0 * (1.0 - level.clamp(-0.1, 1.1));
            let start = steps.first().map_or(0.0, |step| step.1);
            let moves = steps
                .iter()
                .skip(1)
                .map(|&(at, level)| format!("H{:.1}V{:.1}", at * 300.0, y(level)));
            format!("M0 {:.1}{}H300", y(start), join(moves, ""))
        };
        Self {
            label: &waveform.label,
            milliseconds: (waveform.seconds * 1e4).round() / 10.0,
            traces: waveform
                .traces
                .iter()
                .map(|trace| (&*trace.name, path(&trace.steps)))
                .collect(),
        }
    }
}

/// A scenario in the list of all cases.
#[derive(Serialize)]
struct ScenarioSection<'a> {
    id: &'a str,
    name: &'a str,
    assumes: Option<&'a str>,
    description: Option<&'a str>,
    tags: &'a [String],
    badge: Badge,
    passed: usize,
    /// Each case's CSS class, result, id and a line of text.
    rows: Vec<(&'static str, &'static str, &'a str, String)>,
}

impl<'a> ScenarioSection<'a> {
    fn new(id: &'a str, cases: &[&'a CaseRecord], record: &'a Record) -> Self {
        const MEASUREMENTS: usize = 6;
        let row = |case: &&'a CaseRecord| {
            let amounts = case
                .measurements
                .iter()
                .map(|m| format!("{} {}", m.name, m.amount()));
            let measured =
                (!case.measurements.is_empty()).then(|| join_truncated(amounts, MEASUREMENTS));
            let (class, word) = badge(case);
            (
                class,
                word,
                &*case.id,
                join(
                    case.message
                        .clone()
                        .into_iter()
                        .chain(measured)
                        .chain(case.remarks()),
                    " · ",
                ),
            )
        };
        let weight = |case: &&&CaseRecord| {
            ["none", "pass", "skip", "fail", "error"]
                .iter()
                .position(|class| *class == badge(case).0)
        };
        let scenario = record.scenarios.iter().find(|scenario| scenario.id == id);
        Self {
            id,
            name: scenario.map_or("", |scenario| &scenario.name),
            description: scenario.and_then(|scenario| scenario.description.as_deref()),
            tags: scenario.map_or(&[], |scenario| &scenario.tags),
            assumes: scenario.and_then(|scenario| scenario.assumes.as_deref()),
            badge: cases
                .iter()
                .max_by_key(weight)
                .map_or(("none", ""), |case| badge(case)),
            passed: cases
                .iter()
                .filter(|case| case.verdict == Verdict::Pass)
                .count(),
            rows: cases.iter().map(row).collect(),
        }
    }
}
