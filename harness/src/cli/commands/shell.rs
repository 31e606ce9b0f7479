//! `hil shell`

use clap::Args;

use super::CommandResult;
use super::schema::{self, Kind};
use crate::cli::options::RigArgs;
use crate::cli::shell;
use crate::engine::job;
use crate::results::report::console;
use crate::system::interrupt;

#[derive(Debug, Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    rig: RigArgs,
}

pub(super) fn run(arguments: &Arguments) -> CommandResult {
    let session = job::session(arguments.rig.find()?)?;
    console::print_diagnostics(&session.rig.warnings);
    let _signals = interrupt::Guard::new();
    Ok(shell::run(session, &schema::value(Kind::Scenario))?)
}
