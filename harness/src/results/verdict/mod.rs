//! The rules that decide a case's verdict and a run's exit status.
//!
//! The engine reports what happened as an [`Attempt`], and decides nothing. The functions here
//! touch no rig and no file. They fold results as they arrive, so a soak's memory stays flat:
//!
//! 1. [`Attempt::conclude`] folds the steps, `finally` and the rig check into one result.
//! 2. [`Retries`] folds the attempts of one round, and applies `known_failure`.
//! 3. [`add_round`] folds the rounds of a soak and the parts of a merge.
//! 4. [`add_rerun`] folds a result of `--rerun-failed` into the earlier run's result.
//! 5. [`Totals::status`] gives the exit status.
//!
//! All of them keep to three rules:
//!
//! - Only a passing retry, or a pass under `--rerun-failed` with the same seed, clears a failure.
//!   The engine refuses a rerun on another rig. A later round or a merge never clears a failure.
//! - A failure whose own rig check finds bad wiring is an `error`. After any other rig error the
//!   failure stands, and the run exits with status 3.
//! - A skip never replaces a failure.

mod attempt;
mod repeat;
mod status;

pub(crate) use attempt::{Attempt, Outcome, RigCheck};
pub(crate) use repeat::{Retries, add_rerun, add_round};
pub(crate) use status::{Status, Totals};

#[cfg(test)]
mod tests;
