//! How an HTML page labels a case's result.

use crate::results::record::{CaseRecord, SkipKind, Verdict};

/// A CSS class, which gives the colour, and the word that is shown.
pub(super) type Badge = (&'static str, &'static str);

pub(super) fn badge(case: &CaseRecord) -> Badge {
    match (case.verdict, case.skip) {
        (Verdict::Pass, _) if !case.retried.is_empty() => ("skip", "retried"),
        (Verdict::Pass, _) => ("pass", "pass"),
        (Verdict::Fail, _) => ("fail", "fail"),
        (Verdict::Error, _) => ("error", "error"),
        (Verdict::Skip, Some(SkipKind::NotApplicable)) => ("none", "n/a"),
        (Verdict::Skip, Some(SkipKind::KnownFailure)) => ("skip", "known"),
        (Verdict::Skip, _) => ("skip", "skip"),
    }
}
