//! Quirks: what a conforming chip may do where the data sheets are silent or give a tolerance.
//!
//! Unlike a fault, a [`Quirk`] must never fail a test. [`QUIRKS`] gives each one its name, and
//! [`Quirks`] is the set that one chip has. `conforming_chips` lists the combinations that
//! `hil selftest` runs the suite against.

use crate::part::FittedPart;
use crate::setup::{NamedEntry, Setup, SetupError, SetupList, look_up};

/// A legal way in which a chip can differ from the nominal model.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Quirk {
    OnesPastEnd,
    GarbagePastEnd,
    BadPointerKeepsOld,
    UnusedBitsStored,
    ReservedBitsStored,
    ResetsWithPoreLow,
    SlowRamp,
    FirstAccessNacked,
    ResetRegisterStored,
    AcksReadAddress,
    SendsAfterNack,
    NeedsNineClocks,
    Jitter,
    SlowStart,
    DutyLow,
    DutyHigh,
    LevelsHigh,
    LevelsLow,
    LevelsApart,
    BlinksToVss,
    ClkRestsHigh,
    SlowOutput,
}

#[rustfmt::skip]
pub(crate) const QUIRKS: &[NamedEntry<Quirk>] = &[
    ("garbage-past-end", FittedPart::has_registers, Quirk::GarbagePastEnd),
    ("ones-past-end", FittedPart::has_registers, Quirk::OnesPastEnd),
    ("bad-pointer-keeps-old", FittedPart::has_registers, Quirk::BadPointerKeepsOld),
    ("unused-bits-stored", |f| f.part.segments % 8 != 0, Quirk::UnusedBitsStored),
    ("reserved-bits-stored", FittedPart::has_registers, Quirk::ReservedBitsStored),
    ("resets-with-pore-low", FittedPart::has_registers, Quirk::ResetsWithPoreLow),
    ("slow-ramp", FittedPart::has_registers, Quirk::SlowRamp),
    ("first-access-nacked", FittedPart::has_registers_on_i2c, Quirk::FirstAccessNacked),
    ("reset-register-stored", |f| f.has_registers() && !f.part.reset_reads_zero, Quirk::ResetRegisterStored),
    ("acks-read-address", FittedPart::is_cascade, Quirk::AcksReadAddress),
    ("sends-after-nack", FittedPart::has_registers_on_i2c, Quirk::SendsAfterNack),
    ("needs-nine-clocks", |f| f.part.nine_clocks, Quirk::NeedsNineClocks),
    ("jitter", |_| true, Quirk::Jitter),
    ("slow-start", |_| true, Quirk::SlowStart),
    ("duty-47", FittedPart::has_registers, Quirk::DutyLow),
    ("duty-53", FittedPart::has_registers, Quirk::DutyHigh),
    ("bias-levels-high", FittedPart::has_registers, Quirk::LevelsHigh),
    ("bias-levels-low", FittedPart::has_registers, Quirk::LevelsLow),
    ("bias-levels-apart", FittedPart::has_registers, Quirk::LevelsApart),
    ("blinks-to-vss", FittedPart::has_registers, Quirk::BlinksToVss),
    ("clk-rests-high", FittedPart::has_registers, Quirk::ClkRestsHigh),
    ("slow-output", |_| true, Quirk::SlowOutput),
];

/// Groups of mutually exclusive quirks. A chip can have only one from each group.
const ALTERNATIVES: [&[Quirk]; 4] = [
    &[Quirk::GarbagePastEnd, Quirk::OnesPastEnd],
    &[Quirk::ResetsWithPoreLow, Quirk::SlowRamp],
    &[Quirk::DutyLow, Quirk::DutyHigh],
    &[Quirk::LevelsHigh, Quirk::LevelsLow, Quirk::LevelsApart],
];

/// The oscillator's extreme speeds: just inside 42 and 86 Hz, of a nominal 64 Hz (Table 19).
pub(crate) const CORNERS: [f64; 2] = [0.67, 1.33];
/// The PCF8577C's extreme speeds: just inside 65 and 120 Hz, of a nominal 90 Hz (its Table 10).
const CASCADE_CORNERS: [f64; 2] = [0.735, 1.31];

/// The quirks of one chip.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Quirks(u32);

impl Quirks {
    pub(crate) fn new(setup: &Setup, fitted: FittedPart) -> Result<Self, SetupError> {
        let named = setup.parse(SetupList::Quirks, |name| {
            look_up(QUIRKS, "quirk", name, fitted)
        })?;
        let mut quirks = Self::default();
        for (index, quirk) in named.into_iter().enumerate() {
            if !quirks.try_add(quirk) {
                let reason = format!("`{}` contradicts an earlier quirk", setup.quirks[index]);
                return Err(SetupError::Entry {
                    list: SetupList::Quirks,
                    index,
                    reason,
                });
            }
        }
        Ok(quirks)
    }

    pub(crate) fn has(self, quirk: Quirk) -> bool {
        self.0 & 1 << quirk as u32 != 0
    }

    fn try_add(&mut self, quirk: Quirk) -> bool {
        let group = ALTERNATIVES
            .into_iter()
            .find(|group| group.contains(&quirk));
        let fits = !group
            .unwrap_or(&[])
            .iter()
            .any(|&other| other != quirk && self.has(other));
        self.0 |= u32::from(fits) << quirk as u32;
        fits
    }
}

/// Returns the chips that a suite must pass on this bench, each with a label: the nominal chip, the
/// oscillator's corners, each quirk alone, and all compatible quirks at once. Returns none if
/// `setup` is invalid.
pub fn conforming_chips(setup: &Setup) -> Vec<(String, Setup)> {
    let Ok(fitted) = setup.fitted() else {
        return Vec::new();
    };
    let chip = |oscillator, quirks: &[&str]| Setup {
        oscillator,
        quirks: quirks.iter().map(|&name| name.into()).collect(),
        faults: Vec::new(),
        wiring_faults: Vec::new(),
        ..setup.clone()
    };
    let corners = if fitted.is_cascade() {
        CASCADE_CORNERS
    } else {
        CORNERS
    };
    let mut chips = vec![("nominal".into(), chip(1.0, &[]))];
    chips.extend(corners.map(|corner| (format!("oscillator {corner}"), chip(corner, &[]))));

    // A rig that switches the supply and relies on the power-on reset must have a fast ramp.
    let ramp_is_fast = setup.switched && setup.pore_high;
    let (mut together, mut names) = (Quirks::default(), Vec::new());
    for &(name, applies, quirk) in QUIRKS {
        if applies(fitted) && !(quirk == Quirk::SlowRamp && ramp_is_fast) {
            chips.push((name.into(), chip(1.0, &[name])));
            names.extend(together.try_add(quirk).then_some(name));
        }
    }
    chips.push(("all quirks".into(), chip(1.0, &names)));
    chips
}
