//! The verdict of a case that ran more than once: in retries, a rerun, a soak or a merge.

use crate::results::record::case::{CaseRecord, SkipKind, Verdict};

/// The attempts at a case within one round.
pub(crate) struct Retries {
    /// The attempt that the reports show.
    shown: CaseRecord,
    /// The latest attempt, if that is not the one that the reports show.
    latest: Option<CaseRecord>,
    /// The reason why the case is expected to fail.
    known_failure: Option<String>,
}

impl Retries {
    pub fn new(first: CaseRecord, known_failure: Option<String>) -> Self {
        Self {
            shown: first,
            latest: None,
            known_failure,
        }
    }

    /// Returns whether the latest attempt ended in a way that is worth a retry.
    pub fn needs_retry(&self) -> bool {
        match self.latest.as_ref().unwrap_or(&self.shown).verdict {
            Verdict::Pass | Verdict::Skip => false,
            Verdict::Fail => self.known_failure.is_none(),
            Verdict::Error => true,
        }
    }

    /// Returns whether the reports show the latest attempt, and not an earlier one.
    pub fn shows_latest(&self) -> bool {
        self.latest.is_none()
    }

    /// Returns the attempt that the reports show, so that evidence can be added to it.
    pub fn shown(&mut self) -> &mut CaseRecord {
        &mut self.shown
    }

    pub fn add(&mut self, mut retry: CaseRecord) {
        let previous = self.latest.take();
        let reason = previous.as_ref().unwrap_or(&self.shown).message.clone();
        let mut retried = std::mem::take(&mut self.shown.retried);
        retried.extend(reason);
        let rig_seconds = self.shown.rig_seconds + retry.rig_seconds;
        let round_trips = self.shown.round_trips + retry.round_trips;
        let rig_error = self.shown.rig_error.take().or(retry.rig_error.take());
        // An attempt that stops before `explore` must not lose the seed that failed.
        retry.seed = retry.seed.or(self.shown.seed);
        match replaces(&retry, &self.shown) {
            true => self.shown = retry,
            false => self.latest = Some(retry),
        }
        let shown = &mut self.shown;
        (shown.rig_seconds, shown.round_trips) = (rig_seconds, round_trips);
        (shown.retried, shown.rig_error) = (retried, rig_error);
    }

    /// Returns the round's result. A failure that was expected becomes a skip.
    pub fn finish(self) -> CaseRecord {
        let mut case = self.shown;
        if let Some(latest) = self.latest {
            note_later_attempt(&mut case, latest, "the last retry");
        }
        if let (Verdict::Fail, Some(reason)) = (case.verdict, self.known_failure) {
            let failure = case.message.take().unwrap_or_default();
            (case.verdict, case.skip) = (Verdict::Skip, Some(SkipKind::KnownFailure));
            case.message = Some(format!("known failure ({reason}): {failure}"));
        }
        case
    }
}

/// Folds a result of `--rerun-failed` into `case`, which was carried over from the earlier run.
pub(crate) fn add_rerun(case: &mut CaseRecord, mut rerun: CaseRecord) {
    rerun.seed = rerun.seed.or(case.seed);
    if replaces(&rerun, case) {
        *case = rerun;
    } else if !rerun.unfinished {
        // Any further result is a later round, which must not clear the failure.
        case.carried_over = false;
        note_later_attempt(case, rerun, "this is the earlier run's result; its rerun");
    }
}

/// Returns whether a retry or a rerun takes the place of the `earlier` result.
fn replaces(later: &CaseRecord, earlier: &CaseRecord) -> bool {
    let has_other_seed = matches!((earlier.seed, later.seed), (Some(a), Some(b)) if a != b);
    match (earlier.verdict, later.verdict) {
        _ if later.unfinished => false,
        _ if earlier.unfinished || later.has_failed() => true,
        (Verdict::Fail, Verdict::Pass) => !has_other_seed,
        (Verdict::Fail, _) | (Verdict::Error, Verdict::Skip) => false,
        _ => true,
    }
}

/// Says in `case` what came of a later attempt that did not replace it. `what` names that attempt.
fn note_later_attempt(case: &mut CaseRecord, later: CaseRecord, what: &str) {
    let message = later.message.as_deref().unwrap_or_default();
    case.notes.push(match later.verdict {
        Verdict::Pass => format!("{what} passed with another seed"),
        Verdict::Skip => format!("{what} was skipped: {message}"),
        Verdict::Fail | Verdict::Error => format!("{what} ended in a rig error: {message}"),
    });
    case.rig_error = case.rig_error.take().or(hidden_rig_error(&later, case));
}

/// Returns the rig error of `hidden` if the reports show the failure `shown` in its place.
fn hidden_rig_error(hidden: &CaseRecord, shown: &CaseRecord) -> Option<String> {
    let is_rig_error = hidden.verdict == Verdict::Error && !hidden.unfinished;
    let message = hidden.message.as_deref().unwrap_or_default();
    (is_rig_error && shown.verdict == Verdict::Fail)
        .then(|| format!("in a run of {}: {message}", hidden.id))
}

/// Folds another round of a soak, or the same case from another part of a merge, into `case`.
///
/// The case keeps its first failure, or else its first rig error, and gains statistics.
pub(crate) fn add_round(case: &mut CaseRecord, mut round: CaseRecord) {
    // A skipped or unfinished round does not count. It replaces only an unfinished one.
    if !case.has_run() || !round.has_run() {
        if case.unfinished || round.has_run() {
            *case = round;
        }
        return;
    }
    let mut soak = case.take_soak();
    soak.add(round.take_soak());
    let rig_seconds = case.rig_seconds + round.rig_seconds;
    let round_trips = case.round_trips + round.round_trips;
    let severity = |case: &CaseRecord| {
        (
            case.verdict == Verdict::Fail,
            case.verdict == Verdict::Error,
            case.has_failed(),
            !case.retried.is_empty(),
        )
    };
    if severity(&round) > severity(case) {
        std::mem::swap(case, &mut round);
    }
    case.rig_error = case.rig_error.take().or(hidden_rig_error(&round, case));
    (case.rig_seconds, case.round_trips) = (rig_seconds, round_trips);
    case.soak = Some(soak);
}
