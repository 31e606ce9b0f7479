//! The properties that distinguish one simulated chip from another.

use super::fault::{Fault, Faults};
use crate::part::FittedPart;
use crate::quirk::{Quirk, Quirks};

/// A chip's part, and the quirks and faults by which it differs from a nominal one.
#[derive(Debug, Clone)]
pub(crate) struct ChipSetup {
    pub fitted: FittedPart,
    pub quirks: Quirks,
    pub faults: Faults,
}

impl ChipSetup {
    pub(super) fn has_quirk(&self, quirk: Quirk) -> bool {
        self.quirks.has(quirk)
    }

    pub(super) fn has_fault(&self, fault: Fault) -> bool {
        self.faults.has(fault)
    }
}
