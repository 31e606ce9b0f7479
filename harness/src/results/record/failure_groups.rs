//! A record's failures and errors, grouped by their cause.

use std::collections::HashMap;

use super::{CaseRecord, Record, Verdict};

/// The cases that failed, or met a rig error, for the same cause.
pub(crate) struct FailureGroup<'a> {
    pub cause: &'a str,
    /// At least one case, in the order of the run.
    pub cases: Vec<&'a CaseRecord>,
}

impl Record {
    /// Returns the groups in the order of their first cases.
    pub fn failure_groups(&self) -> Vec<FailureGroup<'_>> {
        let (mut groups, mut index) = (Vec::<FailureGroup>::new(), HashMap::new());
        for case in &self.cases {
            let cause = match case.verdict {
                Verdict::Pass | Verdict::Skip => continue,
                Verdict::Fail => case.cause.as_ref().or(case.message.as_ref()),
                Verdict::Error => case.message.as_ref(),
            };
            let cause = cause.map_or("", String::as_str);
            let at = *index.entry((case.verdict, cause)).or_insert(groups.len());
            match groups.get_mut(at) {
                Some(group) => group.cases.push(case),
                None => groups.push(FailureGroup {
                    cause,
                    cases: vec![case],
                }),
            }
        }
        groups
    }
}
