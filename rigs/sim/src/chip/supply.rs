//! How a chip responds to its supply voltages, and the current that it draws.

use super::fault::Fault;
use super::{Chip, State};
use crate::pins::Rail;

/// Below this voltage the chip is unpowered and loses its state. A PCF8577C's V_POR is 1.1 V.
pub(crate) const POWERED_VOLTS: f64 = 1.05;
/// A good chip works this far below its operating range.
const MARGIN_VOLTS: f64 = 0.25;
/// A fault at one end of the operating range shows within this distance of that end.
const END_VOLTS: f64 = 0.3;

/// A fault that shows only at some supply voltages, or only on a meter.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum SupplyFault {
    Leaks(Rail),
    LeaksWhenHigh(Rail),
    BoostIgnored,
    OscillatorRuns { in_power_down: bool },
    FailsAtLowVdd,
    FailsAtHighVdd,
    SlowWhenLow,
    SagsWhenLow,
    VlcdFollowsVdd,
    LevelsOff,
    NoResetWhenLow,
    LateVlcdCorrupts,
    RampDefeatsReset,
}

impl Chip {
    fn has(&self, fault: SupplyFault) -> bool {
        self.profile.has_fault(Fault::Supply(fault))
    }

    fn range(&self) -> (f64, f64) {
        if self.profile.fitted.is_cascade() {
            (2.5, 6.0)
        } else {
            (1.8, 5.5)
        }
    }

    fn is_low(&self, rail: Rail) -> bool {
        self.volts[rail as usize] < self.range().0 + END_VOLTS
    }

    fn is_high(&self, rail: Rail) -> bool {
        self.volts[rail as usize] > self.range().1 - END_VOLTS
    }

    fn can_work(&self) -> bool {
        self.volts[Rail::Vdd as usize] >= self.range().0 - MARGIN_VOLTS
            && !(self.has(SupplyFault::FailsAtLowVdd) && self.is_low(Rail::Vdd))
            && !(self.has(SupplyFault::FailsAtHighVdd) && self.is_high(Rail::Vdd))
    }

    /// Corrupts the registers unless VDD has stepped straight into the working range, which the
    /// power-on reset needs (§16.1).
    pub(super) fn power_up(&mut self) {
        if !self.can_work() {
            self.state = State::BrownedOut;
            self.logic.corrupt(self.has(SupplyFault::RampDefeatsReset));
        } else if self.has(SupplyFault::NoResetWhenLow) && self.is_low(Rail::Vdd) {
            self.logic.corrupt(false);
        }
    }

    /// Sets the voltages of VDD and VLCD that apply whenever the chip is powered.
    pub(crate) fn set_volts(&mut self, now: u64, volts: [f64; 2]) {
        let lcd = Rail::Vlcd as usize;
        let vlcd_rises = self.volts[lcd] < POWERED_VOLTS && volts[lcd] >= POWERED_VOLTS;
        self.volts = volts;
        if self.state == State::Running && vlcd_rises && self.has(SupplyFault::LateVlcdCorrupts) {
            self.logic.corrupt(false);
        }
        self.state = match (self.state, self.can_work()) {
            (State::Unpowered | State::LatchedUp, _) => self.state,
            (_, false) => State::BrownedOut,
            (State::BrownedOut, true) => State::Running,
            (state, true) => state,
        };
        self.update_mode(now);
    }

    pub(super) fn is_slowed(&self) -> bool {
        self.has(SupplyFault::SlowWhenLow) && self.is_low(Rail::Vdd)
    }

    /// Applies the supply faults to an output's level, which is a fraction of VLCD.
    pub(super) fn apply_supply_faults(&self, level: f64) -> f64 {
        let [vdd, vlcd] = self.volts;
        if self.has(SupplyFault::SagsWhenLow) && self.is_low(Rail::Vlcd) {
            level * 0.85
        } else if self.has(SupplyFault::VlcdFollowsVdd) {
            level.min(vdd / vlcd)
        } else if self.has(SupplyFault::LevelsOff) && 0.0 < level && level < 0.5 {
            level + 0.028
        } else {
            level
        }
    }

    /// Returns the supply current in microamperes, with the bus idle and no load. It matches the
    /// typical values of Table 18 at 3.3 V, or of Table 9 at 5 V for each PCF8577C. All other
    /// values are our guess.
    pub(crate) fn current(&self, rail: Rail) -> f64 {
        let (volts, mode) = (self.volts[rail as usize], self.mode);
        if self.state == State::Unpowered {
            return 0.0;
        }
        let runs_on = self.has(SupplyFault::OscillatorRuns {
            in_power_down: !mode.enabled,
        });
        let is_oscillating = mode.enabled && !mode.external_clock || runs_on;
        let is_boosted = mode.boost && !self.has(SupplyFault::BoostIgnored);
        let (own, leak) = match (rail, self.profile.fitted.is_cascade()) {
            (Rail::Vdd, true) => (25.0 / 5.0 * self.devices as f64, 80.0 * self.devices as f64),
            (Rail::Vlcd, true) => (0.0, 0.0),
            (Rail::Vdd, false) => (if is_oscillating { 0.6 } else { 0.1 } / 3.3, 3.0),
            (Rail::Vlcd, false) if mode.enabled => (if is_boosted { 3.5 } else { 2.5 } / 3.3, 3.0),
            (Rail::Vlcd, false) => (0.05 / 3.3, 3.0),
        };
        let leaks = self.has(SupplyFault::Leaks(rail))
            || self.has(SupplyFault::LeaksWhenHigh(rail)) && self.is_high(rail);
        own * volts + if leaks { leak } else { 0.0 }
    }
}
