//! Remembers what a case has checked so far, for the steps that refer to an earlier check.

use crate::base::units::Rails;
use crate::chip::device::ShadowState;
use crate::equipment::instrument::Role;

/// What the steps so far have checked and measured.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct CheckHistory {
    has_checks: bool,
    has_measured_current: Rails<bool>,
    memory_at_last_rms: Option<ShadowState>,
    has_pending_probe: bool,
}

impl CheckHistory {
    /// Returns whether any step can fail a chip for more than a missing acknowledge.
    pub fn has_checks(&self) -> bool {
        self.has_checks
    }

    pub fn record_check(&mut self) {
        self.has_checks = true;
    }

    /// Records a measurement of a rail's current, and returns whether it is that rail's first.
    pub fn record_current(&mut self, role: Role) -> bool {
        !std::mem::replace(&mut self.has_measured_current[role], true)
    }

    /// Records that RMS voltages are measured while the chip holds `memory`.
    pub fn record_rms(&mut self, memory: ShadowState) {
        self.memory_at_last_rms = Some(memory);
    }

    pub fn memory_at_last_rms(&self) -> Option<ShadowState> {
        self.memory_at_last_rms
    }

    /// Records a transfer without data to an I²C address that must not answer.
    pub fn record_probe(&mut self) {
        self.has_pending_probe = true;
    }

    /// Returns whether there has been such a probe since the last call.
    pub fn take_probe(&mut self) -> bool {
        std::mem::take(&mut self.has_pending_probe)
    }
}
