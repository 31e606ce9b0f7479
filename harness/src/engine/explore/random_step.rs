//! A generated step, in a form that can be shrunk.

use crate::chip::device::ShadowState;
use crate::chip::part::settings::Setting;
use crate::rig::config::Rig;

/// One generated step, which acts on the chip or checks it.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum RandomStep {
    /// Changes control fields.
    Configure(Vec<Setting>),
    /// Resets the chip. The text is the step as it is written in a scenario.
    Reset(&'static str),
    /// Measures CLK or the LCD outputs.
    Measure(&'static str),
    /// Any other step. It leaves the control fields unchanged.
    Other(String),
}

impl RandomStep {
    /// Applies the step's effect on the control fields to `shadow`.
    pub(super) fn apply(&self, shadow: &mut ShadowState, rig: &Rig) {
        match self {
            Self::Configure(settings) => {
                for op in shadow.configure(&rig.chip, settings).unwrap_or_default() {
                    shadow.apply(&rig.chip, &op);
                }
            }
            Self::Reset(_) => *shadow = ShadowState::after_reset(rig.chip.part),
            Self::Measure(_) | Self::Other(_) => {}
        }
    }
}
