//! `hil shell`

use clap::Args;

use super::CommandResult;
use super::schema::{self, FileKind};
use crate::cli::options::RigArgs;
use crate::cli::shell;
use crate::engine::planned_rig;
use crate::results::report::console;
use crate::system::interrupt;

#[derive(Debug, Args)]
pub(super) struct ShellCommand {
    #[command(flatten)]
    rig: RigArgs,
}

pub(super) fn run(arguments: &ShellCommand) -> CommandResult {
    let session = planned_rig::session(arguments.rig.find()?)?;
    console::print_diagnostics(&session.rig.warnings);
    let _signals = interrupt::Guard::new();
    Ok(shell::run(session, &schema::value(FileKind::Scenario))?)
}
