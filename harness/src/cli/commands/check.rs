//! `hil check`

use std::path::PathBuf;

use clap::Args;

use super::CommandResult;
use crate::base::input::{self, Diagnostic};
use crate::base::text::printable;
use crate::chip::glass::Glass;
use crate::chip::glass::file::is_glass;
use crate::chip::part::Part;
use crate::cli::options::{RigArgs, StrictArg};
use crate::engine::plan::{Case, Plan};
use crate::engine::planned_rig;
use crate::equipment::instrument::model::{Model, is_model};
use crate::results::report::console;
use crate::results::verdict::Status;
use crate::rig::config::Rig;
use crate::scenario;

#[derive(Debug, Args)]
pub(super) struct CheckCommand {
    /// Scenarios, rig files, or folders of both
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    rig: RigArgs,
    #[command(flatten)]
    strict: StrictArg,
    /// The same as --strict
    #[arg(long)]
    deny_warnings: bool,
}

pub(super) fn run(arguments: &CheckCommand) -> CommandResult {
    let mut diagnostics = Vec::new();
    let mut scenarios = Vec::new();
    let found = scenario::find(&arguments.paths);
    let files = found.len();
    for file in found {
        let read = file.and_then(|file| match input::parse(&file.source.text) {
            // Whether a glass fits its part is checked with the rig file that names it.
            Ok(root) if is_glass(&root) => Part::all()
                .iter()
                .max_by_key(|part| part.segments)
                .map_or(Ok(()), |part| Glass::read(&file.source, part).map(drop)),
            Ok(root) if is_model(&root) => Model::read(&file.source).map(drop),
            Ok(root) if scenario::is_rig_file(&root) => Rig::read(file.source)
                .and_then(planned_rig::session)
                .map(|session| diagnostics.extend(session.rig.warnings.clone())),
            _ => scenario::Scenario::read(file.id, file.source)
                .map(|scenario| scenarios.push(scenario)),
        });
        diagnostics.extend(read.err().filter(|mistake| !diagnostics.contains(mistake)));
    }
    let (shared, scenarios): (Vec<_>, Vec<_>) = scenarios
        .into_iter()
        .partition(scenario::Scenario::is_shared);
    for file in shared.iter().map(|shared| &shared.source) {
        if !scenarios
            .iter()
            .flat_map(|scenario| scenario.shared_sources())
            .any(|used| used.sha256 == file.sha256)
        {
            console::print_line(format!(
                "{} is shared and none of these uses it, so its steps were not checked",
                printable(&file.name)
            ));
        }
    }
    let mut against = String::new();
    match arguments.rig.find() {
        Ok(rig) => {
            let plan = Plan::new(&scenarios, &rig);
            let unsaid = Vec::from_iter(
                rig.warnings
                    .iter()
                    .filter(|warning| !diagnostics.contains(warning))
                    .cloned(),
            );
            diagnostics.extend(unsaid.into_iter().chain(plan.diagnostics));
            for cases in plan.cases.chunk_by(|a, b| a.scenario.id == b.scenario.id) {
                if !cases.iter().any(Case::is_applicable) {
                    let file = printable(&cases[0].scenario.file);
                    console::print_line(format!(
                        "{file} is for another part or bus, so only its spelling was checked; see `--rig`"
                    ));
                }
            }
            against = format!(
                " for the {} of the rig {}",
                rig.chip.part,
                printable(&rig.name)
            );
        }
        Err(mistake) if diagnostics.contains(&mistake) => {}
        Err(mistake) => diagnostics.push(mistake),
    }
    diagnostics.sort_by(|a: &Diagnostic, b| a.file.cmp(&b.file));
    console::print_diagnostics(&diagnostics);
    let warnings = diagnostics
        .iter()
        .filter(|diagnostic| diagnostic.is_warning())
        .count();
    let errors = diagnostics.len() - warnings;
    let count =
        |count: usize, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
    console::print_line(format!(
        "checked {}{against}: {}, {}",
        count(files, "file"),
        count(errors, "error"),
        count(warnings, "warning")
    ));
    let is_bad =
        errors > 0 || (warnings > 0 && (arguments.deny_warnings || arguments.strict.strict));
    Ok(if is_bad {
        Status::BadInput
    } else {
        Status::Passed
    })
}
