//! Plans every case of a set of scenarios.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::case::{Case, ScenarioInfo};
use super::chip_state::ChipState;
use super::compiler::Compiler;
use super::file_diagnostics::FileDiagnostics;
use super::history::CheckHistory;
use super::{all_values, known_failures, steps};
use crate::base::input::{Diagnostic, Source, SpannedError};
use crate::rig::config::Rig;
use crate::scenario::Scenario;

/// The cases of some scenarios on one rig, with the errors and warnings found while planning them.
#[derive(Debug, Default)]
pub(crate) struct Plan {
    pub cases: Vec<Case>,
    /// If any of these is an error, the plan must not be run.
    pub diagnostics: Vec<Diagnostic>,
}

impl Plan {
    /// Plans a scenario that is not in a file, such as a generated one. Messages call it `name`.
    pub fn from_text(name: &str, text: &str, rig: &Rig) -> Self {
        match Source::new(name, text.as_bytes())
            .and_then(|source| Scenario::read(String::new(), source))
        {
            Ok(scenario) => Self::new(&[scenario], rig),
            Err(error) => Self {
                cases: Vec::new(),
                diagnostics: vec![error],
            },
        }
    }

    pub fn new(scenarios: &[Scenario], rig: &Rig) -> Self {
        let mut plan = Self::default();
        let mut case_ids = HashSet::new();
        let mut files_by_id = HashMap::new();
        for scenario in scenarios {
            if let Some(other) = files_by_id.insert(&scenario.id, &scenario.source.name) {
                let message = format!("it has the same id, `{}`, as {other}", scenario.id);
                plan.diagnostics
                    .push(Diagnostic::for_file(&scenario.source.name, message));
                continue;
            }
            let mut file = FileDiagnostics::default();
            if let Err(error) = plan.add_cases(scenario, rig, &mut case_ids, &mut file) {
                file.error(error);
            }
            for found in file.diagnose(scenario) {
                // A mistake in a shared file is reported once, however many scenarios use the file.
                let is_same = |earlier: &Diagnostic| {
                    (&earlier.file, &earlier.snippet, earlier.warning)
                        == (&found.file, &found.snippet, found.warning)
                };
                if *found.file == *scenario.source.name || !plan.diagnostics.iter().any(is_same) {
                    plan.diagnostics.push(found);
                }
            }
        }
        let warnings = known_failures::mark(&mut plan.cases, rig);
        plan.diagnostics.extend(warnings);
        plan
    }

    fn add_cases(
        &mut self,
        scenario: &Scenario,
        rig: &Rig,
        case_ids: &mut HashSet<String>,
        file: &mut FileDiagnostics,
    ) -> Result<(), SpannedError> {
        let info = Arc::new(ScenarioInfo::from(scenario));
        let tree = scenario.build_tree(&|name| all_values::resolve(name, rig))?;
        for (lint, warning) in &tree.warnings {
            if !scenario.header.allow.0.contains(lint) {
                file.warn(*lint, warning.clone());
            }
        }
        for parameters in tree.cases() {
            let id = match parameters.is_empty() {
                true => scenario.id.clone(),
                false => format!("{}[{parameters}]", scenario.id),
            };
            if !case_ids.insert(id.clone()) {
                let place = scenario
                    .root
                    .get("cases")
                    .unwrap_or(scenario.root.get_or_self("matrix"));
                return Err(place.error(format!("two cases are `{id}`")));
            }
            let mut compiler =
                Compiler::new(scenario, rig, ChipState::new(rig), CheckHistory::default());
            steps::apply_restrictions(&mut compiler);
            tree.unroll(&parameters, &mut |step| {
                steps::compile(&mut compiler, step, file)
            });
            let finally = compiler.actions().len();
            tree.unroll_finally(&parameters, &mut |step| {
                steps::compile(&mut compiler, step, file)
            });
            if !compiler.history.has_checks() && !file.has_errors() {
                compiler.diagnostics.report_no_checks();
            }
            let (actions, skip) = compiler.finish(file);
            self.cases.push(Case {
                id,
                scenario: info.clone(),
                skip,
                finally: finally.min(actions.len()),
                known_failure: tree.known_failure(&parameters),
                actions,
                gaps: file.gaps(),
            });
        }
        Ok(())
    }
}
