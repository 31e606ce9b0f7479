//! The devices that are attached to this machine.

use std::time::{Duration, Instant};

use super::backend::Backend;
use super::error::RigError;
use crate::equipment::adapter::{AdapterError, LocatedAdapter};
use crate::rig::config::Rig;
use crate::system::{interrupt, stdio};

/// How long to wait before looking again for an adapter that is busy or unplugged.
pub(super) const RECONNECT_POLL: Duration = Duration::from_millis(100);

/// The backend of a real rig.
pub(crate) struct Hardware;

impl Backend for Hardware {
    fn adapter(&self, rig: &Rig) -> Result<Box<dyn LocatedAdapter>, RigError> {
        let (started, mut is_announced) = (Instant::now(), false);
        loop {
            match rig.adapter.driver().locate(&rig.wiring) {
                // We cannot identify or lock an adapter that another program has open. Poll until
                // the lock timeout.
                Err(hidden @ AdapterError::Hidden)
                    if started.elapsed() < rig.timeouts.lock && interrupt::received().is_none() =>
                {
                    if !std::mem::replace(&mut is_announced, true) {
                        stdio::stderr(format!("waiting, as {hidden}\n"));
                    }
                    std::thread::sleep(RECONNECT_POLL);
                }
                found => return Ok(found?),
            }
        }
    }
}
