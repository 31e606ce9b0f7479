//! `hil list`

use clap::Args;

use super::CommandResult;
use super::select::SelectionArgs;
use crate::base::text::{join, printable};
use crate::chip::part::requirements::{Requirement, Scope};
use crate::cli::options::{RigArgs, StrictArg};
use crate::engine::plan::Case;
use crate::results::record::SkipKind;
use crate::results::report::console::{YELLOW, print_line};
use crate::results::verdict::Status;
use crate::rig::config::Rig;

#[derive(Debug, Args)]
pub(super) struct ListCommand {
    #[command(flatten)]
    selection: SelectionArgs,
    #[command(flatten)]
    rig: RigArgs,
    #[command(flatten)]
    strict: StrictArg,
    /// Show the part's requirements instead, each with the scenarios that cover it
    #[arg(long)]
    requirements: bool,
}

pub(super) fn run(arguments: &ListCommand) -> CommandResult {
    let planned = arguments.selection.plan(arguments.rig.find())?;
    let filter = arguments.selection.filter();
    let unmatched = filter.unmatched(planned.cases.iter());
    arguments
        .strict
        .show(&[&planned.warnings[..], &unmatched].concat())?;
    let (rig, cases) = (&planned.session.rig, filter.select(&planned.cases));
    if arguments.requirements {
        requirements(rig, &cases);
        return Ok(Status::Passed);
    }
    for case in &cases {
        let id = printable(&case.id);
        match &case.skip {
            None => {
                let about = &case.scenario;
                let remarks = [
                    (!about.tags.is_empty()).then(|| format!("tags: {}", join(&about.tags, ", "))),
                    about
                        .assumes
                        .as_ref()
                        .map(|assumption| format!("assumes that {assumption}")),
                    case.known_failure
                        .as_ref()
                        .map(|reason| format!("known failure: {reason}")),
                ];
                print_line(printable(&join(
                    [case.id.clone()]
                        .into_iter()
                        .chain(remarks.into_iter().flatten()),
                    "   ",
                )));
            }
            Some(skip) if skip.kind == SkipKind::NotApplicable => {
                print_line(format!("{id}   not applicable: {}", skip.reason))
            }
            Some(skip) => print_line(format!(
                "{id}   {YELLOW}skip{YELLOW:#}: {}",
                printable(&skip.reason)
            )),
        }
    }
    let runnable = cases.iter().filter(|case| case.skip.is_none()).count();
    let simulated = if rig.is_simulated() {
        " (simulated)"
    } else {
        ""
    };
    print_line(format!(
        "\n{runnable} of {} cases can run on {}{simulated}",
        cases.len(),
        printable(&rig.name)
    ));
    Ok(if cases.is_empty() {
        Status::BadInput
    } else {
        Status::Passed
    })
}

fn requirements(rig: &Rig, cases: &[&Case]) {
    for (requirement, section) in Requirement::of(rig.chip.part, rig.chip.bus) {
        let covering = cases.iter().filter(|case| {
            case.skip.is_none()
                && case.scenario.covers.contains(&requirement)
                && case.can_verify(requirement)
        });
        let mut scenarios: Vec<_> = covering.map(|case| printable(&case.scenario.id)).collect();
        scenarios.dedup();
        let by = match requirement.scope {
            Scope::Untestable(equipment) => {
                format!("no rig of ours can test it: it takes {equipment}")
            }
            _ if scenarios.is_empty() => "no case that this rig can run covers it".to_owned(),
            _ => join(scenarios, ", "),
        };
        let Requirement { id, text, .. } = requirement;
        let basis = requirement
            .assumes
            .map(|what| format!("\n    assumes that {what}"))
            .unwrap_or_default();
        print_line(format!(
            "{id} ({} §{section})\n    {text}{basis}\n    {by}",
            rig.chip.part.sheet
        ));
    }
}
