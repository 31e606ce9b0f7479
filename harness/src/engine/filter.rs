//! Selects which of the planned cases run.

use std::collections::BTreeSet;

use crate::base::input::Diagnostic;
use crate::base::text::printable;
use crate::engine::plan::Case;
use crate::results::record::RERUN_FILTER;
use crate::scenario::file::Lint;

/// The most ids of earlier failures that get a warning if they match no case.
const LISTED: usize = 10;

/// Selects cases by id, tag, shard and earlier result. The default selects every case.
#[derive(Debug, Clone, Default)]
pub(crate) struct CaseFilter {
    /// A case's id must contain one of these texts, if there are any.
    pub ids: Vec<String>,
    /// Whether a text in `ids` must be a whole id.
    pub exact: bool,
    /// A case must have one of these tags, if there are any.
    pub tags: Vec<String>,
    /// A case is left out if its id contains one of these texts, or if it has one as a tag.
    pub exclusions: Vec<String>,
    /// The shard's number, counted from 1, and the number of shards.
    pub shard: Option<(usize, usize)>,
    /// With `--rerun-failed`, the ids of the cases that need a rerun.
    pub failed: Option<BTreeSet<String>>,
}

/// Compares with the id as it is displayed, and ignores letter case and spaces.
fn id_contains(case: &Case, text: &str) -> bool {
    let bare = |text: &str| text.replace(' ', "").to_lowercase();
    bare(&printable(&case.id)).contains(&bare(text))
}

pub(crate) fn has_tag(case: &Case, tag: &str) -> bool {
    case.scenario.tags.contains(&tag.trim().to_lowercase())
}

fn is_excluded(case: &Case, text: &str) -> bool {
    id_contains(case, text) || has_tag(case, text)
}

impl CaseFilter {
    /// Returns the selected cases of this shard.
    pub fn select<'a>(&self, cases: &'a [Case]) -> Vec<&'a Case> {
        // A case's shard depends only on its position. Jobs on differently wired rigs then agree on
        // who has which case, and a rerun of a shard finds the same cases in it.
        let (number, count) = self.shard.unwrap_or((1, 1));
        let matching = cases.iter().filter(|case| self.matches_options(case));
        let shard = matching.skip(number - 1).step_by(count);
        shard.filter(|case| self.matches_rerun(case)).collect()
    }

    /// Returns whether any shard selects the case.
    pub fn matches(&self, case: &Case) -> bool {
        self.matches_options(case) && self.matches_rerun(case)
    }

    fn matches_options(&self, case: &Case) -> bool {
        (self.ids.is_empty() || self.ids.iter().any(|text| self.matches_id(case, text)))
            && (self.tags.is_empty() || self.tags.iter().any(|tag| has_tag(case, tag)))
            && !self.exclusions.iter().any(|text| is_excluded(case, text))
    }

    fn matches_rerun(&self, case: &Case) -> bool {
        self.failed
            .as_ref()
            .is_none_or(|failed| failed.contains(&case.id))
    }

    fn matches_id(&self, case: &Case, text: &str) -> bool {
        match self.exact {
            true => printable(&case.id) == text,
            false => id_contains(case, text),
        }
    }

    /// Returns a warning for each id, tag, exclusion or earlier failure that matches no case.
    pub fn unmatched<'a>(&self, cases: impl Iterator<Item = &'a Case> + Clone) -> Vec<Diagnostic> {
        let warning = |what: &str, text: &str| {
            let message =
                format!("the {what} `{text}` matches no case; `hil list` shows the ids and tags");
            Diagnostic::for_file("", message).into_warning(Lint::UnmatchedFilter.name())
        };
        let unmatched = |what: &str, texts: &[String], matches: &dyn Fn(&Case, &str) -> bool| {
            let is_unmatched = |text: &&String| !cases.clone().any(|case| matches(case, text));
            let texts = texts.iter().filter(is_unmatched);
            Vec::from_iter(texts.map(|text| warning(what, text)))
        };
        let mut gone = self.failed.clone().unwrap_or_default();
        for case in cases.clone() {
            gone.remove(&case.id);
        }
        [
            unmatched("filter", &self.ids, &|case, id| self.matches_id(case, id)),
            unmatched("tag", &self.tags, &has_tag),
            unmatched("exclusion", &self.exclusions, &is_excluded),
            Vec::from_iter(gone.iter().take(LISTED).map(|id| warning("failure", id))),
        ]
        .concat()
    }

    /// Returns the filters as the record stores them.
    pub fn describe(&self) -> Vec<String> {
        let tags = self.tags.iter().map(|tag| format!("--tag {tag}"));
        let exclusions = self.exclusions.iter();
        let exclusions = exclusions.map(|text| format!("--exclude {text}"));
        let rerun = self.failed.as_ref().map(|_| RERUN_FILTER.to_owned());
        let ids = self.ids.iter().cloned();
        ids.chain(tags).chain(exclusions).chain(rerun).collect()
    }
}
