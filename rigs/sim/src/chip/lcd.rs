//! The LCD waveforms (§9.2, §9.3). Levels are fractions of VLCD.

use super::fault::Fault;
use super::logic::{DriveMode, Logic};
use super::profile::ChipSetup;
use crate::pins::Output;
use crate::quirk::Quirk;

/// The tolerance ΔVo of a bias level: 100 mV of 5 V (Table 18).
const LEVEL_TOLERANCE: f64 = 0.02;

/// One clock cycle of the waveform. A frame has two slots for each backplane.
#[derive(Debug, Clone, Copy)]
struct Slot {
    selected: u8,
    inverted: bool,
    blanked: bool,
}

impl Slot {
    fn at(cycle: u64, mode: DriveMode) -> Self {
        let backplanes = u64::from(mode.backplanes);
        let (line, frame) = (cycle / 2, cycle / 2 / backplanes);
        let alternating = if mode.frame_inversion { frame } else { cycle };
        Self {
            selected: (line % backplanes) as u8,
            // The static waveform starts with its backplane high.
            inverted: (alternating % 2 == 1) != (backplanes == 1),
            blanked: mode
                .blink_frames
                .map(u64::from)
                .is_some_and(|period| frame % period >= period / 2),
        }
    }
}

/// Returns whether the display is in the dark half of a blink after this many clock cycles.
pub(super) fn is_dark(cycles: u64, mode: DriveMode) -> bool {
    cycles > 0 && Slot::at(cycles - 1, mode).blanked
}

/// The backplane and segment drivers at one moment.
pub(super) struct Drivers<'a> {
    /// The current slot. It is `None` in power-down, and before the first clock edge.
    slot: Option<Slot>,
    mode: DriveMode,
    logic: &'a dyn Logic,
    profile: &'a ChipSetup,
}

impl<'a> Drivers<'a> {
    /// Returns the state of the drivers after this many rising edges of the clock.
    pub(super) fn new(
        cycles: u64,
        mode: DriveMode,
        logic: &'a dyn Logic,
        profile: &'a ChipSetup,
    ) -> Self {
        let cycle = profile
            .faults
            .sequencer_cycles(cycles, mode)
            .checked_sub(1)
            .filter(|_| mode.enabled);
        Self {
            slot: cycle.map(|cycle| Slot::at(cycle, mode)),
            mode,
            logic,
            profile,
        }
    }

    pub(super) fn level(&self, output: Output) -> f64 {
        if let Output::Com(com) = output
            && let Some(high) = self.logic.strapped_backplane(com)
        {
            return f64::from(u8::from(high));
        }
        let Some(slot) = self.slot else {
            return f64::from(u8::from(self.profile.has_fault(Fault::IdlesHigh)));
        };
        if slot.blanked && self.profile.has_quirk(Quirk::BlinksToVss) {
            return 0.0;
        }
        let level = self.uninverted_level(output, slot);
        let inverted = slot.inverted && !self.profile.faults.holds_polarity(self.mode);
        self.profile
            .faults
            .bias_level(self.buffered(if inverted { 1.0 - level } else { level }))
    }

    /// Returns an output's level before inversion, when the selected backplane is at VSS.
    fn uninverted_level(&self, output: Output, slot: Slot) -> f64 {
        let biased = self.mode.backplanes > 1 || self.profile.has_fault(Fault::StaticUsesBias);
        let thirds = biased && !self.mode.half_bias;
        match output {
            Output::Com(com) if self.carries(com, slot.selected) => 0.0,
            Output::Com(_) if thirds => 2.0 / 3.0,
            Output::Com(_) => 0.5,
            Output::Seg(seg)
                if (!slot.blanked || self.profile.has_fault(Fault::NeverBlinks(seg)))
                    && self.is_on(slot.selected, seg) =>
            {
                1.0
            }
            Output::Seg(_) if thirds => 1.0 / 3.0,
            Output::Seg(_) => 0.0,
        }
    }

    /// Returns whether a COM pin carries this backplane's signal. Spare pins repeat others
    /// (§9.3.1).
    fn carries(&self, com: u8, backplane: u8) -> bool {
        let backplanes = self.mode.backplanes;
        let signal = if (backplanes, com) == (3, 3) {
            1
        } else {
            com % backplanes
        };
        signal == backplane && !self.profile.has_fault(Fault::Untied { backplanes, com })
    }

    fn is_on(&self, com: u8, seg: u8) -> bool {
        self.profile
            .faults
            .element(com, seg, self.mode, |com, seg| self.logic.is_on(com, seg))
    }

    /// Applies the tolerance of the buffers that produce the levels between VSS and VLCD.
    fn buffered(&self, level: f64) -> f64 {
        if level == 0.0 || level == 1.0 {
            return level;
        }
        let apart = self.profile.has_quirk(Quirk::LevelsApart);
        if self.profile.has_quirk(Quirk::LevelsHigh) || apart && level > 0.5 {
            level + LEVEL_TOLERANCE
        } else if self.profile.has_quirk(Quirk::LevelsLow) || apart && level < 0.5 {
            level - LEVEL_TOLERANCE
        } else {
            level
        }
    }
}
