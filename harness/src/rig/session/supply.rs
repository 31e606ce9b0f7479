//! Changes a link's supplies in the order that the data sheet demands: VLCD is never on without VDD
//! (§10).

use std::time::Duration;

use super::error::RigError;
use super::link::Link;
use crate::base::wire::{Op, Reply};
use crate::chip::device::WrittenSpan;
use crate::equipment::instrument::{CurrentReading, MIN_POWERED_VOLTS, RailVoltages, Role};

/// The size of each step of a ramp.
const STEP_VOLTS: f64 = 0.1;

impl Link {
    /// Returns the present VLCD in volts.
    pub fn vlcd(&self) -> f64 {
        self.instruments.voltages.vlcd
    }

    /// Returns the voltage at the ADC for an output that is at VLCD.
    pub fn full_scale(&self) -> f64 {
        self.vlcd() * self.rig.tap_gain
    }

    /// Returns whether the chip is powered, with a VDD that is high enough for it to work.
    pub(super) fn has_working_vdd(&self) -> bool {
        self.powered && self.instruments.voltages.vdd >= MIN_POWERED_VOLTS
    }

    /// Turns off the supplies that a killed run has left on. If the chip has a power switch,
    /// opening the adapter has already cut its power.
    pub(super) fn turn_off_stale_supplies(&mut self) -> Result<(), RigError> {
        if !self.rig.lab.has(Role::Vdd) {
            return Ok(());
        }
        if !self.rig.lab.switched.vdd && self.instruments.was_left_on(Role::Vdd)? {
            let chip = &self.rig.chip;
            let blanking = [chip.power_on(), vec![Op::ClearBus, chip.blank()]];
            self.execute_uninterruptibly(&blanking.concat())?;
        }
        self.instruments.turn_off(Role::Vlcd)?;
        self.execute_uninterruptibly(&[Op::Power(false)])?;
        Ok(self.instruments.turn_off(Role::Vdd)?)
    }

    /// Turns the chip's power on or off. The supply of a rail with a switch stays on. The adapter
    /// drives its pins only while the chip has VDD.
    pub(super) fn switch(&mut self, is_on: bool) -> Result<Vec<Reply>, RigError> {
        let switched = self.rig.lab.switched;
        self.adapter()?;
        if is_on {
            self.instruments.turn_on(Role::Vdd)?;
        }
        match (is_on, switched.vlcd) {
            (true, true) => self.instruments.turn_on(Role::Vlcd)?,
            (false, false) => self.instruments.turn_off(Role::Vlcd)?,
            _ => {}
        }
        let replies = self.perform(vec![Op::Power(is_on)])?;
        if is_on {
            self.instruments.turn_on(Role::Vlcd)?;
        } else if !switched.vdd {
            self.instruments.turn_off(Role::Vdd)?;
            self.wait(self.rig.wiring.power_off_time)?;
        }
        Ok(replies)
    }

    /// Sets the supplies to `levels`, and returns the voltage that each active supply then
    /// measures. The display must be off.
    pub fn set_supplies(&mut self, levels: RailVoltages) -> Result<Vec<(Role, f64)>, RigError> {
        self.adapter()?;
        let mut measured = Vec::new();
        for role in Role::SUPPLIES {
            self.instruments.set_voltage(role, levels[role])?;
            measured.extend(self.instruments.settle(role)?.map(|volts| (role, volts)));
        }
        if self.powered {
            self.instruments.turn_on(Role::Vlcd)?;
        }
        Ok(measured)
    }

    /// Lowers VDD to `floor` and raises it again, in one step or over `rise`. The display must be
    /// off.
    pub fn dip_vdd(&mut self, floor: f64, rise: Duration) -> Result<(), RigError> {
        let levels = self.instruments.voltages;
        self.adapter()?;
        self.written = WrittenSpan::ALL;
        self.instruments.turn_off(Role::Vlcd)?;
        self.instruments.set_voltage(Role::Vdd, floor)?;
        self.instruments.settle(Role::Vdd)?;
        self.wait(self.rig.wiring.power_off_time)?;
        let steps = if rise.is_zero() {
            1
        } else {
            ((levels.vdd - floor) / STEP_VOLTS).ceil() as u32
        };
        for step in 1..steps {
            self.instruments.set_voltage(
                Role::Vdd,
                ((floor + STEP_VOLTS * f64::from(step)) * 1e3).round() / 1e3,
            )?;
            self.wait(rise / (steps - 1))?;
        }
        self.set_supplies(levels).map(drop)
    }

    /// Measures a supply current while the bus is idle. Returns `None` if the rig has no such
    /// meter.
    pub fn current(&mut self, meter: Role) -> Result<Option<CurrentReading>, RigError> {
        self.adapter()?;
        let reading = self.instruments.measure_current(meter)?;
        // If a supply had dropped out, any chip would seem to draw little current.
        self.check_supplies()?;
        Ok(reading)
    }

    pub fn last_current(&self, meter: Role) -> CurrentReading {
        self.instruments.currents[meter]
    }

    pub(super) fn check_supplies(&mut self) -> Result<(), RigError> {
        Role::SUPPLIES
            .into_iter()
            .try_for_each(|role| Ok(self.instruments.settle(role).map(drop)?))
    }

    /// Restores the voltages that a case starts with.
    pub(super) fn restore_supplies(&mut self) -> Result<(), RigError> {
        if self.instruments.voltages == self.rig.lab.default_voltages {
            return Ok(());
        }
        if self.has_working_vdd() {
            let chip = &self.rig.chip;
            self.execute([self.restore_speed_ops(), vec![chip.blank()]].concat())?;
        }
        self.set_supplies(self.rig.lab.default_voltages).map(drop)
    }
}
