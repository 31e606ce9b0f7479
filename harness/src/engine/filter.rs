//! Chooses cases by their tags, by exclusion, and by how they went last time.

use std::collections::HashSet;
use std::path::Path;

use clap::Args;

use crate::base::input::Diagnostic;
use crate::base::text::printable;
use crate::engine::plan::Case;
use crate::results::record::{CaseRecord, SkipKind, StoreError, Verdict};
use crate::results::report;
use crate::scenario::file::Lint;

#[derive(Debug, Clone, Args)]
pub(crate) struct Sieve {
    /// Only the cases with this tag. May be repeated
    #[arg(long, env = "HIL_TAG", value_delimiter = ',')]
    tag: Vec<String>,
    /// Not the cases whose id contains TEXT, or that have it as a tag. May be repeated
    #[arg(long, env = "HIL_EXCLUDE", value_name = "TEXT", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    exclude: Vec<String>,
    /// Only these ids.
    #[arg(skip)]
    failed: Option<HashSet<String>>,
}

/// An id is matched as it is shown, whatever the letter case and the spaces.
pub(crate) fn id_contains(case: &Case, text: &str) -> bool {
    let bare = |text: &str| text.replace(' ', "").to_lowercase();
    bare(&printable(&case.id)).contains(&bare(text))
}

pub(crate) fn has_tag(case: &Case, tag: &str) -> bool {
    case.scenario.tags.contains(&tag.trim().to_lowercase())
}

fn is_excluded(case: &Case, text: &str) -> bool {
    id_contains(case, text) || has_tag(case, text)
}

/// A warning for each of `texts` that `matches` none of `cases`.
pub(crate) fn unmatched<'a>(
    what: &str,
    texts: &[String],
    cases: &(impl Iterator<Item = &'a Case> + Clone),
    matches: impl Fn(&Case, &str) -> bool,
) -> Vec<Diagnostic> {
    let idle = texts
        .iter()
        .filter(|text| !cases.clone().any(|case| matches(case, text)));
    let warning = |text| {
        let message =
            format!("the {what} `{text}` matches no case; `hil list` shows the ids and tags");
        Diagnostic::about("", message).into_warning(Lint::UnmatchedFilter.name())
    };
    idle.map(warning).collect()
}

impl Sieve {
    pub fn admits(&self, case: &Case) -> bool {
        (self.tag.is_empty() || self.tag.iter().any(|tag| has_tag(case, tag)))
            && !self.exclude.iter().any(|text| is_excluded(case, text))
            && self
                .failed
                .as_ref()
                .is_none_or(|failed| failed.contains(&case.id))
    }

    /// Narrows it to the cases that the record in `folder` has as failed, in error, or left out
    /// after one that was. Tells whether there are any.
    pub fn keep_failed(&mut self, folder: &Path) -> Result<bool, StoreError> {
        let is_open = |case: &CaseRecord| {
            case.verdict >= Verdict::Fail
                || matches!(case.skip, Some(SkipKind::RigBroken | SkipKind::FailFast))
        };
        let cases = report::read(folder)?
            .into_iter()
            .flat_map(|(record, _)| record.cases);
        Ok(!self
            .failed
            .insert(cases.filter(is_open).map(|case| case.id).collect())
            .is_empty())
    }

    pub fn unmatched<'a>(
        &self,
        cases: &(impl Iterator<Item = &'a Case> + Clone),
    ) -> Vec<Diagnostic> {
        let mut failed = Vec::from_iter(self.failed.iter().flatten().cloned());
        let known: HashSet<_> = cases
            .clone()
            .map(|case| &case.id)
            .filter(|_| !failed.is_empty())
            .collect();
        failed.retain(|id| !known.contains(id));
        failed.sort();
        [
            unmatched("tag", &self.tag, cases, has_tag),
            unmatched("exclusion", &self.exclude, cases, is_excluded),
            unmatched("failure", &failed[..failed.len().min(10)], cases, |_, _| {
                false
            }),
        ]
        .concat()
    }

    /// For the record.
    pub fn words(&self) -> impl Iterator<Item = String> {
        let tags = self.tag.iter().map(|tag| format!("--tag {tag}"));
        let exclusions = self.exclude.iter().map(|text| format!("--exclude {text}"));
        tags.chain(exclusions)
            .chain(self.failed.as_ref().map(|_| "--rerun-failed".to_owned()))
    }
}
