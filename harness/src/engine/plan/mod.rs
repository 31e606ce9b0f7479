//! Turns scenarios into cases for one rig, and decides every skip, before any pin moves.

pub(crate) mod action;
mod addresses;
mod bus;
mod compiler;
mod domain;
mod electrical;
mod findings;
mod known;
mod lint;
mod measure;
mod needs;
mod power;
mod raw;
mod show;
mod sweep;

use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::time::Duration;

use crate::base::input::{Diagnostic, Source, SpannedError};
use crate::chip::device::{Permit, Violation};
use crate::chip::part::requirements::Requirement;
use crate::results::record::SkipKind;
use crate::rig::config::Rig;
use crate::scenario::{Scenario, UnrolledStep};
use action::Action;
use compiler::Compiler;
use findings::Findings;

#[derive(Debug, Default)]
pub(crate) struct Plan {
    pub cases: Vec<Case>,
    /// If one of these is an error, the plan is not to be run.
    pub diagnostics: Vec<Diagnostic>,
}

#[derive(Debug)]
pub(crate) struct Case {
    pub id: String,
    pub scenario: Arc<About>,
    pub skip: Option<Skip>,
    pub actions: Vec<Action>,
    /// Where those of `finally` start.
    pub finally: usize,
    /// Why it is expected to fail.
    pub known_failure: Option<String>,
    /// What keeps it from verifying a requirement in full.
    pub gaps: Vec<&'static str>,
}

/// What the cases of one scenario share.
#[derive(Debug)]
pub(crate) struct About {
    pub id: String,
    pub name: String,
    pub description: Option<String>,
    /// In lower case.
    pub tags: Vec<String>,
    pub file: Arc<str>,
    pub sha256: String,
    /// The name and the digest of each shared file that it uses.
    pub uses: Vec<(String, String)>,
    pub covers: Vec<&'static Requirement>,
    pub assumes: Option<String>,
    pub permit: Option<Permit>,
    /// The violations that the scenario commits on purpose.
    pub hazards: Vec<Violation>,
    pub timeout: Option<Duration>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Skip {
    pub kind: SkipKind,
    pub reason: String,
}

impl Case {
    /// Whether some rig could run it on this part.
    pub fn is_applicable(&self) -> bool {
        self.skip
            .as_ref()
            .is_none_or(|skip| skip.kind != SkipKind::NotApplicable)
    }

    pub fn skip_if_assumed(&mut self) {
        if let (None, Some(assumption)) = (&self.skip, &self.scenario.assumes) {
            self.skip = Some(Skip {
                kind: SkipKind::Assumed,
                reason: format!("left out, as it assumes that {assumption}"),
            });
        }
    }

    /// Whether a pass would say anything about `requirement`.
    pub fn judges(&self, requirement: &Requirement) -> bool {
        let is_judged = |evidence: &_| {
            self.actions
                .iter()
                .any(|action| action.kind.judges(*evidence))
        };
        requirement.evidence.is_empty() || requirement.evidence.iter().any(is_judged)
    }
}

impl Plan {
    /// Of a scenario that is no file, such as one that was drawn or typed. `name` says which.
    pub fn of_text(name: &str, text: &str, rig: &Rig) -> Self {
        match Source::new(name, text.as_bytes())
            .and_then(|source| Scenario::read(String::new(), source))
        {
            Ok(scenario) => Self::new(&[scenario], rig),
            Err(mistake) => Self {
                cases: Vec::new(),
                diagnostics: vec![mistake],
            },
        }
    }

    pub fn new(scenarios: &[Scenario], rig: &Rig) -> Self {
        let mut plan = Self::default();
        let mut ids = HashSet::new();
        let mut owners = HashMap::new();
        for scenario in scenarios {
            if let Some(other) = owners.insert(&scenario.id, &scenario.source.name) {
                let message = format!("it has the same id, `{}`, as {other}", scenario.id);
                plan.diagnostics
                    .push(Diagnostic::for_file(&scenario.source.name, message));
                continue;
            }
            let mut findings = Findings::default();
            if let Err(flaw) = plan.add(scenario, rig, &mut ids, &mut findings) {
                findings.error(flaw);
            }
            for found in findings.diagnose(scenario) {
                // A mistake in a shared file is told once, however many use it.
                let is_told = |told: &Diagnostic| {
                    (&told.file, &told.snippet, told.warning)
                        == (&found.file, &found.snippet, found.warning)
                };
                if *found.file == *scenario.source.name || !plan.diagnostics.iter().any(is_told) {
                    plan.diagnostics.push(found);
                }
            }
        }
        plan.mark_known_failures(rig);
        plan
    }

    fn add(
        &mut self,
        scenario: &Scenario,
        rig: &Rig,
        ids: &mut HashSet<String>,
        findings: &mut Findings,
    ) -> Result<(), SpannedError> {
        let header = &scenario.header;
        let about = Arc::new(About {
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
        });
        let outline = scenario.build_tree(&|name| domain::all(name, rig))?;
        for (lint, flaw) in &outline.warnings {
            if !header.allow.0.contains(lint) {
                findings.warn(*lint, flaw.clone());
            }
        }
        for parameters in outline.cases() {
            let id = match parameters.is_empty() {
                true => scenario.id.clone(),
                false => format!("{}[{parameters}]", scenario.id),
            };
            if !ids.insert(id.clone()) {
                let place = scenario
                    .root
                    .get("cases")
                    .unwrap_or(scenario.root.get_or_self("matrix"));
                return Err(place.error(format!("two cases are `{id}`")));
            }
            let mut compiler = Compiler::new(scenario, rig);
            let mut take =
                |compiler: &mut Compiler, step: Result<UnrolledStep, SpannedError>| match step
                    .and_then(|step| compiler.check_addresses(step))
                {
                    Ok(step) => compiler.step(step),
                    Err(flaw) => {
                        compiler.miss();
                        findings.error(flaw);
                    }
                };
            outline.unroll(&parameters, &mut |step| take(&mut compiler, step));
            let finally = compiler.planned();
            outline.unroll_finally(&parameters, &mut |step| take(&mut compiler, step));
            let (actions, skip) = compiler.finish(findings);
            self.cases.push(Case {
                id,
                scenario: about.clone(),
                skip,
                finally: finally.min(actions.len()),
                known_failure: outline.known_failure(&parameters),
                actions,
                gaps: findings.gaps.iter().copied().collect(),
            });
        }
        Ok(())
    }
}

#[cfg(test)]
mod register_map_tests;
#[cfg(test)]
mod tests;
