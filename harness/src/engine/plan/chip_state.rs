//! Predicts the state in which each step leaves the chip and its pins.

use crate::base::units::Hertz;
use crate::base::wire::Op;
use crate::chip::device::{Chip, Prediction, ShadowState, Violation};
use crate::chip::part::Part;
use crate::chip::part::drive::Mode;
use crate::chip::part::straps::StrapLevel;
use crate::equipment::instrument::{RailVoltages, Role};
use crate::rig::config::Rig;

/// What a good chip holds after the steps so far, and what the rig applies to its pins.
#[derive(Debug, Clone, Copy)]
pub(super) struct ChipState {
    part: &'static Part,
    memory: ShadowState,
    is_powered: bool,
    voltages: RailVoltages,
    driven_clock: Option<Hertz>,
    is_at_timing_corner: bool,
    may_differ: bool,
}

impl ChipState {
    /// Returns the state in which every case starts: powered and freshly reset.
    pub fn new(rig: &Rig) -> Self {
        Self {
            part: rig.chip.part,
            memory: ShadowState::after_reset(rig.chip.part),
            is_powered: true,
            voltages: rig.lab.default_voltages,
            driven_clock: None,
            is_at_timing_corner: false,
            may_differ: false,
        }
    }

    pub fn memory(&self) -> &ShadowState {
        &self.memory
    }

    pub fn mode(&self) -> Mode {
        self.memory.mode(self.part)
    }

    pub fn is_powered(&self) -> bool {
        self.is_powered
    }

    pub fn voltages(&self) -> RailVoltages {
        self.voltages
    }

    /// Returns the frequency that the rig drives on CLK, if it drives the pin.
    pub fn driven_clock(&self) -> Option<Hertz> {
        self.driven_clock
    }

    /// Returns whether a `bus_timing` step is in force.
    pub fn is_at_timing_corner(&self) -> bool {
        self.is_at_timing_corner
    }

    /// Returns whether a hook or the operator may have changed the chip, so that even a good chip
    /// may differ from this prediction.
    pub fn may_differ(&self) -> bool {
        self.may_differ
    }

    /// Returns the clock rule that this state breaks, if any.
    pub fn clock_violation(&self) -> Option<Violation> {
        let mode = self.mode();
        if !self.is_powered {
            None
        } else if mode.display && mode.external_clock && self.driven_clock.is_none() {
            Some(Violation::NoClock)
        } else {
            (mode.clock_out && self.driven_clock.is_some()).then_some(Violation::ClockContention)
        }
    }

    /// Follows an operation on the bus or on CLK, and returns how a good chip answers it.
    pub fn apply(&mut self, chip: &Chip, op: &Op) -> Prediction {
        match *op {
            Op::Speed(_) => self.is_at_timing_corner = false,
            Op::Timing(_) => self.is_at_timing_corner = true,
            Op::DriveClock(clock) => self.driven_clock = clock,
            Op::DrivePulses(clock, _) => self.driven_clock = Some(clock),
            _ => {}
        }
        self.memory.apply(chip, op)
    }

    pub fn reset(&mut self) {
        self.memory = ShadowState::after_reset(self.part);
    }

    pub fn release_clock(&mut self) {
        self.driven_clock = None;
    }

    /// Makes the registers undefined. A part that has no register file is unaffected.
    pub fn forget_registers(&mut self) {
        if self.memory.registers().is_some() {
            self.memory = ShadowState::unknown(self.part);
        }
    }

    pub fn power_off(&mut self) {
        self.is_powered = false;
        self.release_clock();
    }

    /// Powers the chip. A part with a PORE pin resets itself only if `pore` is high.
    pub fn power_on(&mut self, pore: Option<StrapLevel>) {
        self.is_powered = true;
        self.reset();
        if pore != Some(StrapLevel::High) {
            self.forget_registers();
        }
    }

    pub fn set_voltage(&mut self, rail: Role, volts: f64) {
        self.voltages[rail] = volts;
    }

    /// Records that a hook or the operator has had the chance to change the chip.
    pub fn allow_outside_change(&mut self) {
        self.may_differ = true;
    }
}
