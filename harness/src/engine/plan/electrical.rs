//! Compiles the steps that set supplies and measure currents, refusing any voltage that could do harm.

use std::time::Duration;

use super::action::{Current, Kind};
use super::compiler::{Compiled, Compiler};
use crate::base::input::Node;
use crate::base::parse::quantity::Limit;
use crate::base::units::Bounds;
use crate::base::wire::Op;
use crate::chip::device::ShadowState;
use crate::chip::part::settings::Setting;
use crate::equipment::instrument::{MIN_POWERED_VOLTS, Role};
use crate::rig::config::ADAPTER_SAFE_VDD;
use crate::scenario::electrical::{Draw, MeasureCurrent, Supply, Voltage};

const LONGEST_RAMP: Duration = Duration::from_secs(600);

impl Compiler<'_> {
    pub fn supply(&mut self, step: &Supply, node: &Node) -> Compiled {
        let lab = &self.rig.lab;
        self.needs(lab.has(Role::Vdd), "`supply`");
        match (
            step.vdd.or(step.vlcd),
            step.dip.is_some() || step.ramp.is_some(),
        ) {
            (None, true) => return self.dip(step, node),
            (Some(_), false) => {}
            _ => return Err(self.mistake("give `vdd` and `vlcd`, or else `dip` and `ramp`")),
        }
        let asked = [(Role::Vdd, step.vdd), (Role::Vlcd, step.vlcd)];
        for (role, voltage) in asked
            .into_iter()
            .filter_map(|(role, voltage)| Some((role, voltage?)))
        {
            self.levels[role] = self.volts(role, voltage, node.get_or_self(&role.to_string()))?;
        }
        if !lab.has(Role::Vlcd) {
            let is_apart = step.vlcd.is_some() && self.levels.vdd != self.levels.vlcd;
            if is_apart {
                self.registers("VLCD pin")?;
            }
            self.needs(
                !is_apart || !lab.has(Role::Vdd),
                "a supply of its own for VLCD",
            );
            if lab.has(Role::Vdd) {
                self.levels.vlcd = self.levels.vdd;
            }
        }
        let was_on = self.powered && self.mode().display && self.memory.registers().is_some();
        if self.powered {
            self.blank();
        }
        self.push(Kind::Supply(self.levels));
        if was_on {
            self.configure(&[Setting::Display(true)], node)?;
        }
        Ok(())
    }

    /// A voltage that was asked for by a word, or by a scenario with `only: {supply: true}`, is
    /// skipped on a rig that cannot give it. Any other is a mistake there.
    fn volts(&mut self, role: Role, voltage: Voltage, node: &Node) -> Compiled<f64> {
        let (lab, part) = (&self.rig.lab, self.rig.chip.part);
        let (volts, is_optional) = match voltage {
            Voltage::Lowest => (part.supply.min, true),
            Voltage::Highest => (part.supply.max, true),
            Voltage::At(volts) => (
                volts,
                self.scenario.header.only.supply.is_some_and(|flag| flag.0),
            ),
        };
        if volts > part.supply.max {
            return Err(node
                .error(format!("the {part} works only up to {} V", part.supply.max))
                .into());
        }
        if volts < MIN_POWERED_VOLTS {
            return Err(node
                .error(format!(
                    "under {MIN_POWERED_VOLTS} V the chip is off: use `dip`, or `power: off`"
                ))
                .into());
        }
        let (most, why) = &lab.max_voltages[role];
        let refusal = if volts > *most {
            format!("over {most} V, {why}")
        } else if role == Role::Vdd && volts < ADAPTER_SAFE_VDD.min && !lab.has_level_shifter {
            format!(
                "under {} V, the least that the adapter's pins can face without `supply.level_shifter`",
                ADAPTER_SAFE_VDD.min
            )
        } else {
            return Ok(volts);
        };
        match (lab.has(Role::Vdd), is_optional) {
            (false, _) => {}
            (true, true) => self.needs(
                false,
                &format!("a way to give {role} {volts} V, which is {refusal}"),
            ),
            (true, false) => return Err(node.error(format!("{volts} V is {refusal}")).into()),
        }
        Ok(volts)
    }

    fn dip(&mut self, step: &Supply, node: &Node) -> Compiled {
        let (floor, rise) = (
            step.dip.map_or(0.0, |floor| floor.0),
            step.ramp.map_or(Duration::ZERO, |time| time.0),
        );
        if !self.powered {
            return Err(self.mistake("the power is off here, so there is nothing to dip"));
        }
        if floor >= self.levels.vdd {
            return Err(node
                .get_or_self("dip")
                .error(format!(
                    "VDD is {} V here, so this is no dip",
                    self.levels.vdd
                ))
                .into());
        }
        if rise > LONGEST_RAMP {
            return Err(node
                .get_or_self("ramp")
                .error("a ramp takes 10 min at most")
                .into());
        }
        let lab = &self.rig.lab;
        self.needs(
            lab.has_level_shifter || !lab.has(Role::Vdd),
            "`supply.level_shifter`, without which its pins would feed the chip in a dip",
        );
        self.blank();
        if self.driven_clock.take().is_some() {
            self.send(Op::DriveClock(None));
        }
        self.push(Kind::Dip(floor, rise));
        self.power_on();
        // Only a fast rise from nothing is promised to reset it (§16.1).
        if self.memory.registers().is_some() && (floor > 0.0 || !rise.is_zero()) {
            self.memory = ShadowState::unknown(self.rig.chip.part);
        }
        Ok(())
    }

    pub fn measure_current(&mut self, step: &MeasureCurrent, node: &Node) -> Compiled {
        if step.idd.or(step.ilcd).is_none() {
            return Err(self.mistake("this measures nothing: give `idd` or `ilcd`"));
        }
        if step.ilcd.is_some() {
            self.registers("VLCD pin")?;
        }
        for (role, draw) in [(Role::Idd, step.idd), (Role::Ilcd, step.ilcd)] {
            let (Some(draw), node) = (draw, node.get_or_self(&role.to_string())) else {
                continue;
            };
            let is_first = !std::mem::replace(&mut self.has_metered[role], true);
            let expected = match draw {
                Draw::Within(Limit {
                    bounds: Some(bounds),
                    ..
                }) => Current::Within(bounds),
                Draw::Within(_) => Current::Within(self.stated_current(role, node)?),
                _ if is_first => {
                    return Err(node
                        .error(format!("no step before this has measured `{role}`"))
                        .into());
                }
                Draw::Higher => Current::Higher,
                Draw::Lower => Current::Lower,
            };
            self.needs(self.rig.lab.has(role), &format!("`{role}`"));
            self.checks = true;
            self.push(Kind::Current(role, expected));
        }
        Ok(())
    }

    /// The limit for the highest voltage and temperature, which we take to hold below them.
    fn stated_current(&mut self, role: Role, node: &Node) -> Compiled<Bounds> {
        let (rig, mode) = (self.rig, self.mode());
        self.needs_defined(self.memory.is_defined());
        let default = ShadowState::after_reset(rig.chip.part).mode(rig.chip.part);
        let is_boosted = self
            .memory
            .registers()
            .is_some_and(|file| file.settings().contains(&Setting::Boost(true)));
        if mode.display
            && (mode.frame != default.frame || mode.clock_out || role == Role::Ilcd && is_boosted)
        {
            return Err(node.error("the data sheet's limit is for 64 Hz with `clock_out` off, and that of `ilcd` with `boost` off: give limits of your own").into());
        }
        // A PCF8577C drives its display from VDD.
        let feeds_glass = mode.display && (role == Role::Ilcd || self.memory.registers().is_none());
        self.needs(
            !feeds_glass || rig.glass.is_none() || rig.is_simulated(),
            "outputs with no `glass` on them, which the data sheet's limit is for",
        );
        let devices = if self.memory.registers().is_some() {
            1
        } else {
            rig.chip.subaddresses.len()
        };
        Ok(Bounds {
            min: 0.0,
            max: rig.chip.part.most_current[role] * devices as f64,
        })
    }
}
