//! The failures that a rig file expects of its chip.

use super::Plan;
use crate::base::parse::{Flag, Scalar};
use crate::rig::config::Rig;
use crate::scenario::file::Lint;

/// Letters by which an id may be off and still be taken for a slip.
const SLIP: usize = 2;

/// `known_failure: false` is no reason.
pub(super) fn reason(text: &str) -> Option<String> {
    (!matches!(Flag::read(text), Ok(Flag(false)))).then(|| text.to_owned())
}

impl Plan {
    pub(super) fn mark_known_failures(&mut self, rig: &Rig) {
        for (key, text) in &rig.known_failures {
            let wanted = key.replace(' ', "");
            // A file's path will do for its id.
            let wanted = wanted
                .trim_start_matches("scenarios/")
                .trim_end_matches(".yaml");
            let mut is_matched = false;
            for case in &mut self.cases {
                if [&case.id, &case.scenario.id]
                    .iter()
                    .any(|id| id.replace(' ', "").to_lowercase() == wanted)
                {
                    (case.known_failure, is_matched) = (reason(text), true);
                }
            }
            // An id that is like none here may be of a scenario that this run lacks.
            let scenario = wanted.split('[').next().unwrap_or_default();
            let mut ids = self.cases.iter().map(|case| &case.scenario.id);
            if !is_matched
                && let Some(near) =
                    ids.find(|id| strsim::damerau_levenshtein(&id.to_lowercase(), scenario) <= SLIP)
            {
                let message = format!(
                    "no case has the id `{key}`; `hil list --filter {near}` shows those like it"
                );
                let warning = rig.diagnose(
                    |root| root.get_or_self("known_failure").get_or_self(key),
                    message,
                );
                self.diagnostics
                    .push(warning.into_warning(Lint::UnmatchedFilter.name()));
            }
        }
    }
}
