//! The console output of a run: a progress bar on a terminal, and plain lines anywhere else.

use std::collections::HashSet;
use std::fmt::Display;
use std::io::{self, IsTerminal};
use std::path::Path;
use std::sync::Mutex;

use anstyle::{AnsiColor, Style};
use indicatif::{ProgressBar, ProgressStyle};

use crate::base::input::Diagnostic;
use crate::base::text::{join, join_truncated, printable};
use crate::results::record::coverage::{self, CoverageStatus};
use crate::results::record::{CaseRecord, FailureGroup, Record, SkipKind, Verdict, WarningName};
use crate::results::verdict;
use crate::system::stdio;

pub(crate) const GREEN: Style = AnsiColor::Green.on_default().bold();
pub(crate) const RED: Style = AnsiColor::Red.on_default().bold();
pub(crate) const YELLOW: Style = AnsiColor::Yellow.on_default().bold();
const INDENT: &str = "\n     ";
/// The most items of one kind that a summary lists.
const LISTED: usize = 10;

/// Prints a line to standard output, in colour only where that is wanted.
pub(crate) fn print_line(line: impl Display) {
    stdio::stdout(format!("{line}\n"));
}

pub(crate) fn print_error(error: impl Display) {
    let error = error.to_string();
    stdio::stderr(format!("{RED}error{RED:#}: {}\n", printable(&error)));
}

pub(crate) fn print_note(text: impl Display) {
    let text = text.to_string();
    stdio::stderr(format!("{YELLOW}note{YELLOW:#}: {}\n", printable(&text)));
}

pub(crate) fn print_diagnostics(diagnostics: &[Diagnostic]) {
    for diagnostic in diagnostics {
        stdio::stderr(format!("{}\n\n", diagnostic.render()));
    }
}

/// Shows the progress of a run, case by case.
pub(crate) struct Console {
    bar: Option<ProgressBar>,
    /// The results that have been printed above the bar, so that a soak does not repeat them.
    shown: Mutex<HashSet<(String, Verdict)>>,
}

impl Console {
    /// `cases` is the number of results that will come, if that is known.
    pub fn new(cases: Option<u64>) -> Self {
        let is_terminal = io::stdout().is_terminal() && io::stderr().is_terminal();
        let bar = is_terminal.then(|| cases.map_or_else(ProgressBar::no_length, ProgressBar::new));
        let template = match cases {
            Some(_) => "[{bar:24}] {pos}/{len} {elapsed} {wide_msg}",
            None => "{pos} done {elapsed} {wide_msg}",
        };
        if let (Some(bar), Ok(style)) = (&bar, ProgressStyle::with_template(template)) {
            bar.set_style(style.progress_chars("=> "));
        }
        Self {
            shown: Mutex::default(),
            bar: bar.filter(|bar| !bar.is_hidden()),
        }
    }

    pub fn starting(&self, id: &str) {
        if let Some(bar) = &self.bar {
            bar.set_message(printable(id).into_owned());
        }
    }

    /// Shows a case's result. `prefix` names the rig if there are several.
    pub fn finished(&self, prefix: &str, case: &CaseRecord) {
        let is_plain =
            matches!(case.verdict, Verdict::Pass | Verdict::Skip) && case.retried.is_empty();
        let is_first_time = || {
            let key = (format!("{prefix}{}", case.id), case.verdict);
            self.shown.lock().is_ok_and(|mut shown| shown.insert(key))
        };
        match &self.bar {
            // The summary counts these skips. A line for each would hide the failures.
            _ if matches!(
                case.skip,
                Some(SkipKind::RigBroken | SkipKind::FailFast | SkipKind::NotApplicable)
            ) => {}
            None => print_line(case_line(prefix, case)),
            Some(_) if is_plain || !is_first_time() => {}
            Some(bar) => bar.suspend(|| print_line(case_line(prefix, case))),
        }
        self.bar.iter().for_each(|bar| bar.inc(1));
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}

fn case_line(prefix: &str, case: &CaseRecord) -> String {
    let (style, word) = match case.verdict {
        Verdict::Pass => (GREEN, "PASS"),
        Verdict::Fail => (RED, "FAIL"),
        Verdict::Error => (RED, "ERROR"),
        Verdict::Skip => (YELLOW, "SKIP"),
    };
    format!(
        "{style}{word}{style:#} {}{}{}",
        printable(prefix),
        printable(&case.id),
        details(case)
    )
}

/// Returns the text that follows a case's id: its place, its message and its remarks.
pub(crate) fn details(case: &CaseRecord) -> String {
    let beside = if case.verdict == Verdict::Skip {
        &case.message
    } else {
        &case.place
    };
    let mut text = beside
        .as_ref()
        .map(|beside| format!("   {}", printable(beside)))
        .unwrap_or_default();
    if case.verdict == Verdict::Pass && !case.retried.is_empty() {
        text += "   passed on a retry";
    }
    let message = case
        .message
        .clone()
        .filter(|_| case.verdict != Verdict::Skip);
    for line in message.into_iter().chain(case.remarks()) {
        text += INDENT;
        text += &printable(&line);
    }
    text
}

/// Prints the summary at the end of a run whose reports are in `folder`.
pub(crate) fn summary(record: &Record, folder: &Path) {
    let mut lines = vec![String::new()];
    let is_not_applicable = |case: &CaseRecord| case.skip == Some(SkipKind::NotApplicable);
    if record.cases.iter().all(is_not_applicable) {
        lines.extend(
            record
                .cases
                .iter()
                .take(LISTED)
                .map(|case| case_line("", case)),
        );
    }
    let soaked = record.cases.iter().filter(|case| case.soak.is_some());
    lines.extend(soaked.map(|case| case_line("", case)));
    let bad = |case: &&CaseRecord| case.verdict.is_fail_or_error() && !case.unfinished;
    let mut groups = record.failure_groups();
    groups.retain(|group| !group.cases[0].unfinished);
    lines.extend(groups.iter().take(LISTED).map(failure_group_lines));
    let unnamed: usize = groups
        .iter()
        .skip(LISTED)
        .map(|group| group.cases.len())
        .sum();
    lines.extend((unnamed > 0).then(|| format!("        and {unnamed} more")));
    let worst = record
        .cases
        .iter()
        .filter(bad)
        .min_by_key(|case| case.verdict != Verdict::Fail);
    let row = |label: &str, text: String| format!("{label:<13} {}", printable(&text));
    let unexpected_passes = record
        .warnings
        .iter()
        .filter(|warning| warning.name == WarningName::UnexpectedPass);
    lines.extend(
        unexpected_passes
            .take(LISTED)
            .map(|warning| row("warning", warning.message.clone())),
    );
    lines.push(row("rig", record.rig.describe()));
    lines.extend(
        record
            .rig
            .instruments
            .iter()
            .map(|(role, name)| row(role, name.clone())),
    );
    lines.extend(
        record
            .run
            .dut_and_labels()
            .map(|subject| row("about", subject)),
    );
    lines.extend(
        record
            .capture
            .is_none()
            .then(|| row("requirements", requirements(record))),
    );
    lines.push(row(
        "reports",
        folder.join("report.html").display().to_string(),
    ));
    lines.extend(worst.map(|case| row("rerun", record.rerun_command(case))));
    lines.extend(record.error.clone().map(|error| row("error", error)));
    let totals = record.totals();
    let retried = record
        .cases
        .iter()
        .filter(|case| case.verdict == Verdict::Pass && !case.retried.is_empty());
    let counts = [
        (retried.count(), "of the passes on a retry"),
        (totals.errors, "in error"),
        (totals.skipped, "skipped"),
        (totals.known_failures, "of them known to fail"),
        (totals.not_applicable, "not applicable"),
        (
            record.warnings.len(),
            if record.warnings.len() == 1 {
                "warning"
            } else {
                "warnings"
            },
        ),
    ];
    let more = counts
        .iter()
        .filter(|(count, _)| *count > 0)
        .map(|(count, what)| format!(", {count} {what}"));
    let is_green = Record::status(std::slice::from_ref(record)) == verdict::Status::Passed;
    let style = if is_green { GREEN } else { RED };
    let seconds: f64 = record.cases.iter().map(|case| case.rig_seconds).sum();
    let kind = if record.rig.simulated {
        "simulated rig time"
    } else {
        "rig time"
    };
    let time = match record.capture {
        Some(_) => String::new(),
        None => format!(" in {:.1} s of {kind}", seconds + 0.0),
    };
    lines.push(format!(
        "{style}{} passed, {} failed{}{style:#}{time}",
        totals.passed,
        totals.failed,
        join(more, "")
    ));
    print_line(lines.join("\n"));
}

fn failure_group_lines(FailureGroup { cause, cases }: &FailureGroup) -> String {
    const NAMED: usize = 3;
    let word = if cases[0].verdict == Verdict::Fail {
        "failed"
    } else {
        "error "
    };
    let ids = join_truncated(cases.iter().map(|case| printable(&case.id)), NAMED);
    match cases.len() {
        1 => format!("{RED}{word}{RED:#}  {ids}"),
        count => format!(
            "{RED}{word}{RED:#}  {count} cases, as {}\n        {ids}",
            printable(cause)
        ),
    }
}

fn requirements(record: &Record) -> String {
    let coverage = coverage::of(record);
    let count = |status| {
        coverage
            .iter()
            .filter(|requirement| requirement.status == status)
            .count()
    };
    format!(
        "{} verified, {} in part, {} failed, {} not verified, {} beyond any rig",
        count(CoverageStatus::Verified),
        count(CoverageStatus::InPart),
        count(CoverageStatus::Failed),
        count(CoverageStatus::NotVerified),
        count(CoverageStatus::Untestable)
    )
}
