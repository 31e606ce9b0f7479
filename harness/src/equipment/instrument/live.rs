//! A rig's instruments in use. Dropping them turns the supplies off.

use std::collections::BTreeMap;
use std::time::Duration;

use super::model::{Meter, Model, Range, Script, Supply, or_nothing};
use super::scpi::{Dial, Outcome, Scpi};
use super::{LEAST_VOLTS, Lab, Levels, Role};
use crate::base::units::Rails;

const SUPPLY: fn(&Model) -> &Option<Supply> = |model| &model.supply;
const METER: fn(&Model) -> &Option<Meter> = |model| &model.meter;
/// How often a rail is measured on its way to a voltage.
const LOOKS: usize = 10;
/// For the decoupling capacitor to charge through a finer shunt.
const SHUNT_TIME: Duration = Duration::from_millis(50);

/// In microamperes.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Reading {
    pub value: f64,
    pub error: f64,
}

pub(crate) struct Instruments {
    lab: Lab,
    units: Vec<Scpi>,
    /// What the rails have whenever they are on.
    pub levels: Levels,
    /// The last reading of each meter.
    pub currents: Rails<Reading>,
    /// Whether each output is on, as far as that is known.
    outputs: Rails<Option<bool>>,
}

fn decimal(value: f64) -> String {
    ((value * 1e12).round() / 1e12).to_string()
}

impl Instruments {
    pub fn new(lab: &Lab, dial: &Dial) -> Self {
        let units = lab
            .units
            .iter()
            .map(|unit| Scpi::new(unit.clone(), dial.clone(), lab.timeout));
        Self {
            units: units.collect(),
            levels: lab.usual,
            currents: Rails::default(),
            outputs: Rails::default(),
            lab: lab.clone(),
        }
    }

    /// Identifies them all, and puts the meters on a range that carries the chip's work.
    pub fn connect(&mut self) -> Outcome {
        self.units.iter_mut().try_for_each(Scpi::connect)?;
        Role::METERS.into_iter().try_for_each(|role| {
            self.with(role, METER, |scpi, meter, channel| {
                scpi.run(&meter.setup, channel, "")
            })?;
            self.rest(role)
        })
    }

    /// The answer to `*IDN?` for each role.
    pub fn identities(&self) -> BTreeMap<String, String> {
        let each = self.units.iter().flat_map(|scpi| {
            scpi.unit
                .roles
                .iter()
                .filter_map(|(role, _)| Some((role.to_string(), scpi.identity.clone()?)))
        });
        each.collect()
    }

    /// Works with the part of a model that does a job. Gives `None` if the rig has none for it.
    fn with<P, T>(
        &mut self,
        role: Role,
        part: fn(&Model) -> &Option<P>,
        work: impl FnOnce(&mut Scpi, &P, u8) -> Outcome<T>,
    ) -> Outcome<Option<T>> {
        let Some((unit, channel)) = self.lab.find(role) else {
            return Ok(None);
        };
        let (scpi, model) = (&mut self.units[unit], &self.lab.units[unit].model);
        scpi.select(channel)?;
        part(model)
            .as_ref()
            .map(|part| work(scpi, part, channel))
            .transpose()
    }

    fn tell(&mut self, role: Role, script: fn(&Supply) -> &Script, value: &str) -> Outcome {
        self.with(role, SUPPLY, |scpi, supply, channel| {
            scpi.run(script(supply), channel, value)
        })
        .map(drop)
    }

    /// Whether a supply is on, at a voltage that this rig could have set.
    pub fn was_left_on(&mut self, role: Role) -> Outcome<bool> {
        let volts = self.with(role, SUPPLY, |scpi, supply, channel| {
            scpi.number(&supply.measure, channel, Duration::ZERO)
        })?;
        Ok(volts.is_some_and(|volts| (LEAST_VOLTS..=self.lab.protection(role)).contains(&volts)))
    }

    /// Switches a supply on, after its limits.
    pub fn raise(&mut self, role: Role) -> Outcome {
        if self.outputs[role] == Some(true) {
            return Ok(());
        }
        self.lower(role)?;
        self.tell(role, |supply| &supply.setup, "")?;
        self.tell(
            role,
            |supply| &supply.limit,
            &decimal(self.lab.current_limit),
        )?;
        self.tell(role, |supply| &supply.voltage, &decimal(self.levels[role]))?;
        self.tell(
            role,
            |supply| &supply.protection,
            &decimal(self.lab.protection(role)),
        )?;
        self.switch(role, true)?;
        self.settle(role).map(drop)
    }

    pub fn lower(&mut self, role: Role) -> Outcome {
        match self.outputs[role] {
            Some(false) => Ok(()),
            Some(true) => self.switch(role, false).and_then(|()| self.pause(role)),
            None => self.switch(role, false),
        }
    }

    fn switch(&mut self, role: Role, is_on: bool) -> Outcome {
        self.outputs[role] = None;
        self.tell(
            role,
            |supply| &supply.switch,
            if is_on { "ON" } else { "OFF" },
        )?;
        self.outputs[role] = Some(is_on);
        Ok(())
    }

    /// Gives a rail another voltage, and does not wait for it.
    pub fn set(&mut self, role: Role, volts: f64) -> Outcome {
        let is_new = std::mem::replace(&mut self.levels[role], volts) != volts;
        match is_new && self.outputs[role] == Some(true) {
            true => self.tell(role, |supply| &supply.voltage, &decimal(volts)),
            false => Ok(()),
        }
    }

    fn pause(&mut self, role: Role) -> Outcome {
        self.with(role, SUPPLY, |scpi, supply, _| {
            scpi.pause(supply.settle.0);
            Ok(())
        })
        .map(drop)
    }

    /// Waits until a supply that is on has its voltage, and gives that as measured.
    pub fn settle(&mut self, role: Role) -> Outcome<Option<f64>> {
        let wanted = self.levels[role];
        if self.outputs[role] != Some(true) {
            return Ok(None);
        }
        self.with(role, SUPPLY, |scpi, supply, channel| {
            let mut volts = 0.0;
            for _ in 0..LOOKS {
                scpi.pause(supply.settle.0);
                scpi.run(&supply.check, channel, "")?;
                volts = scpi.number(&supply.measure, channel, Duration::ZERO)?;
                if (volts - wanted).abs() <= 0.03 + 0.01 * wanted { return Ok(volts); }
            }
            scpi.fail(format!("has {volts:.2} V on {role}, not {wanted} V: look for a short, or for a pin that feeds the rail, and check `supply.current_limit`"))
        })
    }

    /// Reads on the resting range, and then on the finest that holds that reading.
    pub fn current(&mut self, role: Role) -> Outcome<Option<Reading>> {
        let limit = self.lab.current_limit;
        let reading = self.with(role, METER, |scpi, meter, channel| {
            let mut read = |range: Range| {
                scpi.run(&meter.range, channel, &decimal(range.up_to.0 / 1e6))?;
                scpi.pause(SHUNT_TIME);
                Ok(Reading {
                    value: scpi.number(&meter.read, channel, or_nothing(meter.time))? * 1e6,
                    error: range.error.0,
                })
            };
            let mut range = holding(meter, limit * 1e6);
            loop {
                let reading = read(range)?;
                let finer = holding(meter, reading.value.abs() + reading.error);
                if finer.up_to.0 >= range.up_to.0 {
                    return Ok(reading);
                }
                range = finer;
            }
        });
        if let Ok(Some(reading)) = reading {
            self.currents[role] = reading;
        }
        // Also after trouble: the display cannot be turned off through a fine shunt.
        let rested = self.rest(role);
        reading.and_then(|reading| rested.map(|()| reading))
    }

    fn rest(&mut self, role: Role) -> Outcome {
        let (limit, feeder) = (self.lab.current_limit, role.supply());
        self.with(role, METER, |scpi, meter, channel| {
            scpi.run(
                &meter.range,
                channel,
                &decimal(holding(meter, limit * 1e6).up_to.0 / 1e6),
            )
        })?;
        // A source meter has lowered its limit to the range.
        match self.lab.has(role) && self.lab.find(role) == self.lab.find(feeder) {
            true => self.tell(feeder, |supply| &supply.limit, &decimal(limit)),
            false => Ok(()),
        }
    }

    /// Switches a supply off, with a second try on a new connection.
    pub fn shut_down(&mut self, role: Role) -> Outcome {
        self.lower(role).or_else(|_| self.lower(role))
    }
}

/// The finest range for so many microamperes, or else the coarsest. A model has one at least.
fn holding(meter: &Meter, current: f64) -> Range {
    let fitting = meter
        .ranges
        .iter()
        .position(|range| range.up_to.0 >= current);
    meter.ranges[fitting.unwrap_or(meter.ranges.len() - 1)]
}

impl Drop for Instruments {
    fn drop(&mut self) {
        // Whoever cares about the outcome has done this already.
        for role in [Role::Vlcd, Role::Vdd] {
            let _ = self.shut_down(role);
        }
    }
}
