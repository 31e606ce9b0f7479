//! The verdict of one attempt at a case.

use crate::results::record::case::{CaseRecord, SkipKind, Verdict};

/// How a case's steps, or one step of its `finally`, ended.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) enum Outcome {
    #[default]
    Passed,
    /// The chip did something wrong.
    Failed(String),
    Skipped(SkipKind, String),
    RigError(String),
    /// A signal ended the steps early.
    Interrupted(String),
}

/// What the check of the rig after a case found.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) enum RigCheck {
    #[default]
    Good,
    /// The wiring is bad, which explains a failure.
    BadWiring(String),
    /// The rig has another fault, which does not explain a failure.
    Error(String),
}

/// The facts about one attempt at a case.
#[derive(Debug, Clone, Default)]
pub(crate) struct Attempt {
    pub steps: Outcome,
    /// The place and the outcome of each step of `finally` that did not pass.
    pub finally: Vec<(String, Outcome)>,
    pub rig_check: RigCheck,
}

impl Outcome {
    /// Returns whether a later outcome in the same attempt decides the verdict instead of this one.
    ///
    /// The first failure or rig error decides. A skip decides only if there is neither.
    pub fn yields_to(&self, later: &Self) -> bool {
        match (self, later) {
            (_, Self::Passed) | (Self::Skipped(..), Self::Skipped(..)) => false,
            (earlier, _) => matches!(earlier, Self::Passed | Self::Skipped(..)),
        }
    }
}

impl From<Outcome> for Attempt {
    /// Makes an attempt that has no `finally` and no rig check.
    fn from(steps: Outcome) -> Self {
        Self {
            steps,
            ..Self::default()
        }
    }
}

impl Attempt {
    /// Returns the outcome that decides the verdict so far, before the rig check.
    pub fn outcome(&self) -> &Outcome {
        let later = self.finally.iter().map(|(_, outcome)| outcome);
        later.fold(&self.steps, |deciding, later| {
            match deciding.yields_to(later) {
                true => later,
                false => deciding,
            }
        })
    }

    /// Gives `case`, which holds the attempt's evidence, its verdict and its message.
    ///
    /// Each outcome that does not decide the verdict becomes a note.
    pub fn conclude(self, mut case: CaseRecord) -> CaseRecord {
        let mut deciding = self.steps;
        for (place, later) in self.finally {
            if deciding.yields_to(&later) {
                note_replaced(&mut case, std::mem::replace(&mut deciding, later));
                continue;
            }
            match later {
                Outcome::Passed => {}
                Outcome::Failed(text) | Outcome::Skipped(_, text) => {
                    case.note(format!("then, at {place}: {text}"));
                }
                Outcome::RigError(error) | Outcome::Interrupted(error) => {
                    let error = format!("in the `finally` of {} at {place}: {error}", case.id);
                    case.note(error.clone());
                    case.rig_error.get_or_insert(error);
                }
            }
        }
        match (&deciding, self.rig_check) {
            (_, RigCheck::Good) | (Outcome::RigError(_) | Outcome::Interrupted(_), _) => {}
            (Outcome::Failed(_), RigCheck::Error(error)) => {
                let error = format!("after {} had failed: {error}", case.id);
                case.rig_error.get_or_insert(error);
            }
            (_, RigCheck::BadWiring(error) | RigCheck::Error(error)) => {
                let replaced = std::mem::replace(&mut deciding, Outcome::RigError(error));
                note_replaced(&mut case, replaced);
            }
        }
        case.note_what_was_left_out();
        case.unfinished = matches!(deciding, Outcome::Interrupted(_));
        (case.verdict, case.skip, case.message) = match deciding {
            Outcome::Passed => (Verdict::Pass, None, None),
            Outcome::Failed(message) => (Verdict::Fail, None, Some(message)),
            Outcome::Skipped(kind, reason) => (Verdict::Skip, Some(kind), Some(reason)),
            Outcome::RigError(error) | Outcome::Interrupted(error) => {
                (Verdict::Error, None, Some(error))
            }
        };
        case
    }
}

/// Keeps the message of an outcome that no longer decides the verdict, even if the notes are full.
fn note_replaced(case: &mut CaseRecord, replaced: Outcome) {
    if let Outcome::Failed(text) | Outcome::Skipped(_, text) = replaced {
        case.notes.push(format!("at first: {text}"));
    }
}
