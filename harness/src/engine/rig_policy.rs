//! Finds the rig that the user has named, and applies the user's conditions to it.

use std::time::Duration;

use crate::base::input::Diagnostic;
use crate::base::parse::Scalar;
use crate::base::parse::quantity::Time;
use crate::rig::config::Rig;

pub(crate) const DEFAULT_RIG: &str = "sim";

/// What `--require-hardware` and `--lock-timeout` ask of any rig.
#[derive(Debug, Clone, Copy)]
pub(crate) struct RigPolicy {
    pub require_hardware: bool,
    /// How long to wait for the rig or the report folder, if the user has said so.
    pub lock_timeout: Option<Duration>,
}

impl RigPolicy {
    /// Reads the same variables as the command line does, for the Rust fixture.
    pub fn from_environment() -> Result<Self, String> {
        let timeout = variable("HIL_LOCK_TIMEOUT").filter(|text| !text.is_empty());
        let timeout = timeout.as_deref().map(Time::read).transpose();
        let timeout = timeout.map_err(|cause| format!("in HIL_LOCK_TIMEOUT: {cause}"))?;
        Ok(Self {
            require_hardware: is_set("HIL_REQUIRE_HARDWARE"),
            lock_timeout: timeout.map(|time| time.0),
        })
    }

    pub fn find(&self, name: &str) -> Result<Rig, Diagnostic> {
        let mut rig = Rig::find(name)?;
        if self.require_hardware && rig.is_simulated() {
            let message = "this rig is simulated, and hardware is required".to_owned();
            return Err(rig.diagnose(|root| root.get_or_self("simulate"), message));
        }
        rig.timeouts.lock = self.lock_timeout.unwrap_or(rig.timeouts.lock);
        Ok(rig)
    }
}

/// Returns the rig that `HIL_RIG` names. An empty value is kept, so that it is refused as a name.
pub(crate) fn rig_from_environment() -> String {
    variable("HIL_RIG").unwrap_or(DEFAULT_RIG.to_owned())
}

/// Returns whether a variable turns a flag on, by the same rule as the command line's parser.
pub(crate) fn is_set(name: &str) -> bool {
    let value = variable(name).unwrap_or_default().to_lowercase();
    !["", "n", "no", "f", "false", "off", "0"].contains(&&*value)
}

fn variable(name: &str) -> Option<String> {
    std::env::var_os(name).map(|value| value.to_string_lossy().into_owned())
}
