//! Runs a rig file's `before_run` and `after_run` programs.

use std::time::Duration;

use super::error::RigError;
use crate::rig::config::Rig;
use crate::system::interrupt;
use crate::system::process::{Child, CleanupWatchdog};

const POLL: Duration = Duration::from_millis(5);

/// Exists from the attempt to run `before_run` until `after_run` has run. If this process is killed
/// in between, a watchdog runs `after_run`.
pub(super) struct RunHooks {
    /// The outcome of `before_run`.
    pub outcome: Result<(), RigError>,
    watchdog: Option<CleanupWatchdog>,
}

impl RunHooks {
    /// Starts the watchdog and runs `before_run`.
    pub fn start(rig: &Rig) -> Self {
        let watchdog = (!rig.after_run.is_empty())
            .then(|| CleanupWatchdog::spawn(&rig.after_run, &rig.folder, rig.timeouts.hook));
        let (watchdog, outcome) = match watchdog.transpose() {
            Ok(watchdog) => (
                watchdog,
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
        Self { outcome, watchdog }
    }

    /// Runs `after_run`, which no signal interrupts.
    pub fn finish(self, rig: &Rig) -> Result<(), RigError> {
        let outcome = run(rig, "after_run", &rig.after_run, || None);
        drop(self.watchdog);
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
