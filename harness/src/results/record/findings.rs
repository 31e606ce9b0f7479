//! A record's failures and errors, grouped by their cause.

use std::collections::HashMap;

use super::{CaseRecord, Record, Verdict};

pub(crate) struct Finding<'a> {
    pub cause: &'a str,
    /// At least one, in the order of the run.
    pub cases: Vec<&'a CaseRecord>,
}

impl Record {
    /// In the order of their first cases.
    pub fn findings(&self) -> Vec<Finding<'_>> {
        let (mut findings, mut index) = (Vec::<Finding>::new(), HashMap::new());
        for case in self
            .cases
            .iter()
            .filter(|case| case.verdict >= Verdict::Fail)
        {
            let own = case
                .cause
                .as_ref()
                .filter(|_| case.verdict == Verdict::Fail);
            let cause = own.or(case.message.as_ref()).map_or("", String::as_str);
            let at = *index.entry((case.verdict, cause)).or_insert(findings.len());
            match findings.get_mut(at) {
                Some(finding) => finding.cases.push(case),
                None => findings.push(Finding {
                    cause,
                    cases: vec![case],
                }),
            }
        }
        findings
    }
}
