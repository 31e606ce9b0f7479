//! `hil selftest`

use clap::Args;

use super::select::SelectionArgs;
use super::{CommandError, CommandResult};
use crate::base::text::printable;
use crate::chip::part::Family;
use crate::cli::options::RigArgs;
use crate::engine::plan::Case;
use crate::engine::selftest;
use crate::results::report::console;
use crate::results::verdict::Status;
use crate::rig::simulated::catalogue::FaultSource;

#[derive(Debug, Args)]
pub(super) struct SelftestCommand {
    #[command(flatten)]
    selection: SelectionArgs,
    #[command(flatten)]
    rig: RigArgs,
    /// Name every case, survivor and missing wire
    #[arg(long, short)]
    verbose: bool,
    /// Stop each faulty chip at the first case that catches it, and try the tag `smoke` first
    #[arg(long)]
    quick: bool,
    /// Test against N randomly generated faulty chips instead of the catalogue
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=1_000_000))]
    generated: Option<u64>,
    /// Random seed for --generated
    #[arg(long, env = "HIL_SEED", default_value_t = 1, value_name = "N")]
    seed: u64,
}

pub(super) fn run(arguments: &SelftestCommand) -> CommandResult {
    let rig = arguments.rig.find()?;
    // Only a real rig's wiring is used. That shows which faults a run on the rig would catch.
    let planned = arguments.selection.plan(Ok(rig.simulated_twin()))?;
    console::print_diagnostics(&planned.warnings);
    let filter = arguments.selection.filter();
    console::print_diagnostics(&filter.unmatched(planned.cases.iter()));
    let mut cases = filter.select(&planned.cases);
    cases.retain(|case| case.skip.is_none());
    if cases.is_empty() {
        return Err(CommandError::Input(
            "no case can run on this rig; `hil list` says why".to_owned(),
        ));
    }
    let lot = match arguments.generated {
        None => FaultSource::Catalogue,
        Some(count) if rig.chip.part.family == Family::Registers => FaultSource::Generated {
            seed: arguments.seed,
            count,
        },
        Some(_) => {
            return Err(CommandError::Input(format!(
                "faults are generated in registers that can be read, and the {} has none",
                rig.chip.part
            )));
        }
    };
    let outcome = selftest::run(&planned.session.rig, &cases, lot, arguments.quick)?;
    let is_barred = |case: &&&Case| {
        case.scenario
            .permit
            .is_some_and(|permit| !rig.permits(permit))
    };
    for case in cases.iter().filter(is_barred) {
        console::print_line(format!(
            "{} ran here, but the real rig skips it for want of a `permit`",
            printable(&case.id)
        ));
    }
    selftest::print(&outcome, arguments.verbose);
    Ok(if outcome.has_passed() {
        Status::Passed
    } else {
        Status::Failed
    })
}
