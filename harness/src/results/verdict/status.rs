//! The exit status of a run.

use serde::Serialize;

use crate::results::record::case::{CaseRecord, SkipKind, Verdict};

/// How a command ends. The numbers are its exit status.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Status {
    Passed = 0,
    Failed = 1,
    /// The input was bad, or no case ran.
    BadInput = 2,
    RigError = 3,
}

impl From<Status> for std::process::ExitCode {
    fn from(status: Status) -> Self {
        Self::from(status as u8)
    }
}

/// The number of cases with each verdict.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
pub(crate) struct Totals {
    pub passed: usize,
    pub failed: usize,
    pub errors: usize,
    /// The skipped cases that apply to the part, known failures included.
    pub skipped: usize,
    pub not_applicable: usize,
    pub known_failures: usize,
}

impl Totals {
    pub fn of<'a>(cases: impl IntoIterator<Item = &'a CaseRecord>) -> Self {
        let mut totals = Self::default();
        for case in cases {
            *match (case.verdict, case.skip) {
                (Verdict::Pass, _) => &mut totals.passed,
                (Verdict::Fail, _) => &mut totals.failed,
                (Verdict::Error, _) => &mut totals.errors,
                (Verdict::Skip, Some(SkipKind::NotApplicable)) => &mut totals.not_applicable,
                (Verdict::Skip, _) => &mut totals.skipped,
            } += 1;
            totals.known_failures += usize::from(case.skip == Some(SkipKind::KnownFailure));
        }
        totals
    }

    /// Returns the exit status. `has_run_error` says whether an error occurred outside any case.
    pub fn status(self, has_run_error: bool) -> Status {
        if has_run_error || self.errors > 0 {
            Status::RigError
        } else if self.failed > 0 {
            Status::Failed
        } else if self.passed + self.known_failures > 0 {
            Status::Passed
        } else {
            Status::BadInput
        }
    }
}

impl CaseRecord {
    /// Returns whether the case keeps its run from passing: it failed, it met a rig error, or a
    /// rig error kept it from running.
    pub fn fails_the_run(&self) -> bool {
        self.verdict.is_fail_or_error() || self.skip == Some(SkipKind::RigBroken)
    }

    /// Returns whether `--rerun-failed` runs the case again.
    pub fn needs_rerun(&self) -> bool {
        self.fails_the_run() || self.skip == Some(SkipKind::FailFast)
    }
}
