//! The result of a self-test, and the rule that decides whether it passes.

use crate::results::record::CaseRecord;
use crate::rig::simulated::catalogue::FaultSource;

/// The results of a suite on all the conforming and faulty chips.
pub(crate) struct SelftestResult {
    /// The name of each conforming chip, with the cases that did not pass on it.
    pub(super) conforming: Vec<(String, Vec<CaseRecord>)>,
    pub(super) faults: Vec<MutantResult>,
    pub(super) source: FaultSource,
}

/// The results for one kind of fault, which is injected at one or more positions.
#[derive(Default)]
pub(super) struct MutantResult {
    pub(super) name: String,
    pub(super) about: String,
    /// The number of positions at which the suite caught the fault.
    pub(super) caught: usize,
    /// The first case that caught each position. Unless the self-test is quick, this also has every
    /// case that caught the first position.
    pub(super) caught_by: Vec<String>,
    /// The faulty chips that no case caught.
    pub(super) survivors: Vec<String>,
    /// The missing equipment for each position that the rig cannot observe.
    pub(super) unobservable: Vec<String>,
}

/// The fraction of generated faults that a suite must catch. It is below 1 because a suite that
/// runs for a minute cannot trigger every such fault.
const MIN_GENERATED_CAUGHT: f64 = 0.99;

impl SelftestResult {
    /// Returns whether every conforming chip passed, and enough faulty chips were caught.
    pub fn has_passed(&self) -> bool {
        self.conforming
            .iter()
            .all(|(_, failures)| failures.is_empty())
            && self.caught_fraction()
                >= match self.source {
                    FaultSource::Catalogue => 1.0,
                    FaultSource::Generated { .. } => MIN_GENERATED_CAUGHT,
                }
    }

    pub(super) fn sum(&self, count: fn(&MutantResult) -> usize) -> usize {
        self.faults.iter().map(count).sum()
    }

    /// Returns the fraction of the observable faulty chips that were caught.
    pub(super) fn caught_fraction(&self) -> f64 {
        match (
            self.sum(|fault| fault.caught),
            self.sum(|fault| fault.survivors.len()),
        ) {
            (_, 0) => 1.0,
            (caught, survivors) => caught as f64 / (caught + survivors) as f64,
        }
    }
}
