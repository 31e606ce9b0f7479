//! What the probes share: which kind of chip is fitted, which tap to use, and how to configure it.

use crate::base::wire::{Bus, Op, Output};
use crate::chip::device::{Chip, ShadowState};
use crate::chip::part::Family;
use crate::chip::part::settings::Setting;
use crate::rig::config::Rig;

pub(super) fn readable(chip: &Chip) -> bool {
    chip.part.family == Family::Registers
}

pub(super) fn readable_on_i2c(chip: &Chip) -> bool {
    readable(chip) && chip.bus == Bus::I2c
}

/// Returns a tapped output that moves in every mode. A PCF8577C's BP2 does not, because it is an
/// input in direct drive.
pub(super) fn tap(rig: &Rig) -> Option<Output> {
    rig.taps()
        .find(|tap| readable(&rig.chip) || *tap != Output::Com(1))
}

/// Returns the transfers that apply `settings` to a chip that has just been reset.
pub(super) fn configure_ops(chip: &Chip, settings: &[Setting]) -> Vec<Op> {
    ShadowState::after_reset(chip.part)
        .configure(chip, settings)
        .unwrap_or_default()
}
