//! A planned case, and the facts about its scenario that the reports need.

use std::sync::Arc;
use std::time::Duration;

use super::action::Action;
use crate::chip::device::{Permit, Violation};
use crate::chip::part::requirements::Requirement;
use crate::results::record::SkipKind;
use crate::scenario::Scenario;

/// A scenario with one combination of its variables' values, planned for one rig.
#[derive(Debug)]
pub(crate) struct Case {
    pub id: String,
    pub scenario: Arc<ScenarioInfo>,
    pub skip: Option<Skip>,
    /// The actions of `steps`, then those of `finally`. A case that the rig cannot run has none.
    pub actions: Vec<Action>,
    /// The index of the first action of `finally`.
    pub finally: usize,
    /// Why the case is expected to fail.
    pub known_failure: Option<String>,
    /// The reasons why the scenario's cases, up to this one, cannot verify a requirement in full.
    pub gaps: Vec<&'static str>,
}

/// The facts about a scenario that all its cases share.
#[derive(Debug)]
pub(crate) struct ScenarioInfo {
    pub id: String,
    pub name: String,
    pub description: Option<String>,
    /// The tags, in lower case.
    pub tags: Vec<String>,
    pub file: Arc<str>,
    pub sha256: String,
    /// The name and the SHA-256 of each shared file that the scenario uses.
    pub uses: Vec<(String, String)>,
    pub covers: Vec<&'static Requirement>,
    pub assumes: Option<String>,
    pub permit: Option<Permit>,
    /// The violations that the scenario commits on purpose.
    pub hazards: Vec<Violation>,
    pub timeout: Option<Duration>,
}

/// Why a case is not run.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Skip {
    pub kind: SkipKind,
    pub reason: String,
}

impl Case {
    /// Returns whether some rig could run the case on this part.
    pub fn is_applicable(&self) -> bool {
        self.skip
            .as_ref()
            .is_none_or(|skip| skip.kind != SkipKind::NotApplicable)
    }

    /// Skips the case if its scenario assumes something that the data sheet does not say.
    pub fn skip_if_assumed(&mut self) {
        if let (None, Some(assumption)) = (&self.skip, &self.scenario.assumes) {
            self.skip = Some(Skip {
                kind: SkipKind::Assumed,
                reason: format!("left out, as it assumes that {assumption}"),
            });
        }
    }

    /// Returns whether the case checks any of the evidence that `requirement` asks for.
    pub fn can_verify(&self, requirement: &Requirement) -> bool {
        let is_checked = |evidence: &_| {
            self.actions
                .iter()
                .any(|action| action.kind.checks(*evidence))
        };
        requirement.evidence.is_empty() || requirement.evidence.iter().any(is_checked)
    }
}

impl From<&Scenario> for ScenarioInfo {
    fn from(scenario: &Scenario) -> Self {
        let header = &scenario.header;
        Self {
            name: header.name.clone(),
            description: header.description.clone(),
            tags: header
                .tags
                .0
                .iter()
                .flat_map(|tags| tags.split(','))
                .map(|tag| tag.trim().to_lowercase())
                .collect(),
            uses: scenario
                .shared_sources()
                .map(|file| (file.name.to_string(), file.sha256.clone()))
                .collect(),
            id: scenario.id.clone(),
            file: scenario.source.name.clone(),
            sha256: scenario.source.sha256.clone(),
            covers: header.covers.0.clone(),
            assumes: header.assumes.clone(),
            permit: header.only.permit,
            hazards: header
                .allow
                .0
                .iter()
                .filter_map(|lint| lint.violation())
                .collect(),
            timeout: header.timeout.map(|time| time.0),
        }
    }
}
