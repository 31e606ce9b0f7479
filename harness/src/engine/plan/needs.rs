//! Collects what a case needs of its part and its rig, and decides whether it is skipped.

use super::case::Skip;
use crate::chip::device::Permit;
use crate::results::record::SkipKind;
use crate::rig::config::Rig;

/// The needs of a case that its part or its rig does not meet.
#[derive(Default)]
pub(super) struct Needs {
    /// Why the case does not apply to the part.
    not_applicable: Option<String>,
    /// The things that the rig lacks, as the skip message names them.
    missing: Vec<String>,
    missing_permit: Option<Permit>,
    gaps: Vec<&'static str>,
}

impl Needs {
    /// Skips the case unless the rig `has` the thing that `what` names.
    pub fn require(&mut self, has: bool, what: &str) {
        if !has && !self.missing.iter().any(|known| known == what) {
            self.missing.push(what.to_owned());
        }
    }

    /// Skips the case unless the registers that a step relies on are defined. They are undefined
    /// after a power-on that did not reset the chip.
    pub fn require_defined(&mut self, is_defined: bool) {
        self.require(is_defined, "`pore: high`");
    }

    /// Skips the case on a real rig whose file does not give `permit`.
    pub fn require_permit(&mut self, rig: &Rig, permit: Permit) {
        if !rig.permits(permit) {
            self.missing_permit = Some(permit);
        }
    }

    /// Records something that the case leaves unchecked on this rig, although it runs.
    pub fn add_gap(&mut self, gap: &'static str) {
        self.gaps.push(gap);
    }

    pub fn gaps(&self) -> &[&'static str] {
        &self.gaps
    }

    pub fn set_not_applicable(&mut self, reason: String) {
        self.not_applicable = Some(reason);
    }

    /// Returns whether the steps so far suit the rig's part.
    pub fn is_applicable(&self) -> bool {
        self.not_applicable.is_none()
    }

    /// Returns why the case is skipped, or `None` if the rig can run it.
    pub fn into_skip(self) -> Option<Skip> {
        let (kind, reason) = if let Some(reason) = self.not_applicable {
            (SkipKind::NotApplicable, reason)
        } else if !self.missing.is_empty() {
            let missing = self.missing.join(" and ");
            (SkipKind::RigLacks, format!("the rig lacks {missing}"))
        } else {
            let permit = self.missing_permit?;
            let harm = permit.risk();
            let reason = format!("it {harm}, so a real rig runs it only with `permit: [{permit}]`");
            (SkipKind::RigLacks, reason)
        };
        Some(Skip { kind, reason })
    }
}
