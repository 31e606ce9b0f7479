//! Applies a rig file's `known_failure` entries to the planned cases.

use super::case::Case;
use crate::base::input::Diagnostic;
use crate::base::parse::{Flag, Scalar};
use crate::rig::config::Rig;
use crate::scenario::file::Lint;

/// The largest edit distance at which an unknown id counts as a misspelling of a known one.
const MAX_TYPO_DISTANCE: usize = 2;

/// Returns the reason that an entry gives. `false` means that no failure is expected.
fn reason(text: &str) -> Option<String> {
    (!matches!(Flag::read(text), Ok(Flag(false)))).then(|| text.to_owned())
}

/// Marks the cases that the rig expects to fail. Returns a warning for each misspelt id.
pub(super) fn mark(cases: &mut [Case], rig: &Rig) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    for (key, text) in &rig.known_failures {
        let wanted = key.replace(' ', "");
        // A scenario's path is accepted in place of its id.
        let wanted = wanted
            .trim_start_matches("scenarios/")
            .trim_end_matches(".yaml");
        let mut is_matched = false;
        for case in cases.iter_mut() {
            if [&case.id, &case.scenario.id]
                .iter()
                .any(|id| id.replace(' ', "").to_lowercase() == wanted)
            {
                (case.known_failure, is_matched) = (reason(text), true);
            }
        }
        // An id that resembles none of these may belong to a scenario outside this run.
        let scenario = wanted.split('[').next().unwrap_or_default();
        let mut ids = cases.iter().map(|case| &case.scenario.id);
        if !is_matched
            && let Some(near) = ids.find(|id| {
                strsim::damerau_levenshtein(&id.to_lowercase(), scenario) <= MAX_TYPO_DISTANCE
            })
        {
            let message = format!(
                "no case has the id `{key}`; `hil list --filter {near}` shows those like it"
            );
            let warning = rig.diagnose(
                |root| root.get_or_self("known_failure").get_or_self(key),
                message,
            );
            warnings.push(warning.into_warning(Lint::UnmatchedFilter.name()));
        }
    }
    warnings
}
