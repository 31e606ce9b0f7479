//! The rig's programs for before and after a run.

use std::time::Duration;

use super::error::RigError;
use crate::rig::config::Rig;
use crate::system::interrupt;
use crate::system::process::{Child, Heir};

const POLL: Duration = Duration::from_millis(5);

/// `before_run` has been tried, so `after_run` is due, even if we are killed.
pub(super) struct Begun {
    pub outcome: Result<(), RigError>,
    heir: Option<Heir>,
}

impl Begun {
    pub fn new(rig: &Rig) -> Self {
        let heir = (!rig.after_run.is_empty())
            .then(|| Heir::name(&rig.after_run, &rig.folder, rig.timeouts.hook));
        let (heir, outcome) = match heir.transpose() {
            Ok(heir) => (
                heir,
                run(rig, "before_run", &rig.before_run, interrupt::received),
            ),
            Err(cause) => (
                None,
                Err(RigError::RunHook {
                    key: "after_run",
                    cause: format!("cannot start `{}`: {cause}", rig.after_run[0]),
                }),
            ),
        };
        Self { outcome, heir }
    }

    /// No signal cuts it short.
    pub fn end(self, rig: &Rig) -> Result<(), RigError> {
        let outcome = run(rig, "after_run", &rig.after_run, || None);
        drop(self.heir);
        outcome
    }
}

fn run(
    rig: &Rig,
    key: &'static str,
    arguments: &[String],
    signal: fn() -> Option<u8>,
) -> Result<(), RigError> {
    if arguments.is_empty() {
        return Ok(());
    }
    let failed = |cause| RigError::RunHook { key, cause };
    let mut program =
        Child::spawn(arguments, &rig.folder, &[], rig.timeouts.hook).map_err(failed)?;
    while program.poll().map_err(failed)?.is_none() {
        if let Some(signal) = signal() {
            return Err(RigError::Interrupted(signal));
        }
        std::thread::sleep(POLL);
    }
    Ok(())
}
