//! Controls a rig's supplies and meters, by their roles.

use std::collections::BTreeMap;
use std::time::Duration;

use super::model::{Meter, Model, Range, Script, Supply, duration_or_zero};
use super::scpi::{Connector, InstrumentResult, Scpi};
use super::{InstrumentSet, MIN_POWERED_VOLTS, RailVoltages, Role};
use crate::base::units::Rails;

const SUPPLY: fn(&Model) -> &Option<Supply> = |model| &model.supply;
const METER: fn(&Model) -> &Option<Meter> = |model| &model.meter;
/// How many times a rail is measured while waiting for it to reach a voltage.
const MAX_SETTLE_READINGS: usize = 10;
/// The time for the decoupling capacitor to charge through the shunt of a finer range.
const RANGE_SETTLE_TIME: Duration = Duration::from_millis(50);

/// A measured current and its largest error, in microamperes.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct CurrentReading {
    pub value: f64,
    pub error: f64,
}

/// The connections to a rig's instruments. Dropping this turns the supplies off.
pub(crate) struct Instruments {
    lab: InstrumentSet,
    connections: Vec<Scpi>,
    /// The voltages that the rails have whenever they are on.
    pub voltages: RailVoltages,
    /// The last reading of each meter.
    pub currents: Rails<CurrentReading>,
    /// Whether each output is on, or `None` if that is unknown.
    outputs: Rails<Option<bool>>,
}

fn decimal(value: f64) -> String {
    ((value * 1e12).round() / 1e12).to_string()
}

impl Instruments {
    pub fn new(lab: &InstrumentSet, connector: &Connector) -> Self {
        let connections = lab
            .instruments
            .iter()
            .map(|unit| Scpi::new(unit.clone(), connector.clone(), lab.timeout));
        Self {
            connections: connections.collect(),
            voltages: lab.default_voltages,
            currents: Rails::default(),
            outputs: Rails::default(),
            lab: lab.clone(),
        }
    }

    /// Connects to and identifies every instrument, and sets the meters to a range that can carry
    /// the chip's working current.
    pub fn connect(&mut self) -> InstrumentResult {
        self.connections.iter_mut().try_for_each(Scpi::connect)?;
        Role::METERS.into_iter().try_for_each(|role| {
            self.with_instrument(role, METER, |scpi, meter, channel| {
                scpi.run(&meter.setup, channel, "")
            })?;
            self.restore_range(role)
        })
    }

    /// Returns the answer to `*IDN?` for each role.
    pub fn identities(&self) -> BTreeMap<String, String> {
        let each = self.connections.iter().flat_map(|scpi| {
            scpi.unit
                .roles
                .iter()
                .filter_map(|(role, _)| Some((role.to_string(), scpi.identity.clone()?)))
        });
        each.collect()
    }

    /// Calls `work` with the connection, the `part` of the model and the channel of the instrument
    /// that has `role`. Returns `None` if the rig has no such instrument.
    fn with_instrument<P, T>(
        &mut self,
        role: Role,
        part: fn(&Model) -> &Option<P>,
        work: impl FnOnce(&mut Scpi, &P, u8) -> InstrumentResult<T>,
    ) -> InstrumentResult<Option<T>> {
        let Some((unit, channel)) = self.lab.find(role) else {
            return Ok(None);
        };
        let (scpi, model) = (
            &mut self.connections[unit],
            &self.lab.instruments[unit].model,
        );
        scpi.select(channel)?;
        part(model)
            .as_ref()
            .map(|part| work(scpi, part, channel))
            .transpose()
    }

    fn run_supply_script(
        &mut self,
        role: Role,
        script: fn(&Supply) -> &Script,
        value: &str,
    ) -> InstrumentResult {
        self.with_instrument(role, SUPPLY, |scpi, supply, channel| {
            scpi.run(script(supply), channel, value)
        })
        .map(drop)
    }

    /// Returns whether a supply is on, at a voltage that this rig could have set.
    pub fn was_left_on(&mut self, role: Role) -> InstrumentResult<bool> {
        let volts = self.with_instrument(role, SUPPLY, |scpi, supply, channel| {
            scpi.query_number(&supply.measure, channel, Duration::ZERO)
        })?;
        Ok(volts.is_some_and(|volts| {
            (MIN_POWERED_VOLTS..=self.lab.protection_volts(role)).contains(&volts)
        }))
    }

    /// Sets the limits and the voltage of a supply, switches it on, and waits for it to settle.
    pub fn turn_on(&mut self, role: Role) -> InstrumentResult {
        if self.outputs[role] == Some(true) {
            return Ok(());
        }
        self.turn_off(role)?;
        self.run_supply_script(role, |supply| &supply.setup, "")?;
        self.run_supply_script(
            role,
            |supply| &supply.limit,
            &decimal(self.lab.current_limit),
        )?;
        self.run_supply_script(
            role,
            |supply| &supply.voltage,
            &decimal(self.voltages[role]),
        )?;
        self.run_supply_script(
            role,
            |supply| &supply.protection,
            &decimal(self.lab.protection_volts(role)),
        )?;
        self.switch(role, true)?;
        self.settle(role).map(drop)
    }

    pub fn turn_off(&mut self, role: Role) -> InstrumentResult {
        match self.outputs[role] {
            Some(false) => Ok(()),
            Some(true) => self
                .switch(role, false)
                .and_then(|()| self.wait_settle_time(role)),
            None => self.switch(role, false),
        }
    }

    fn switch(&mut self, role: Role, is_on: bool) -> InstrumentResult {
        self.outputs[role] = None;
        self.run_supply_script(
            role,
            |supply| &supply.switch,
            if is_on { "ON" } else { "OFF" },
        )?;
        self.outputs[role] = Some(is_on);
        Ok(())
    }

    /// Sets a rail's voltage, without waiting for it to settle.
    pub fn set_voltage(&mut self, role: Role, volts: f64) -> InstrumentResult {
        let is_new = std::mem::replace(&mut self.voltages[role], volts) != volts;
        match is_new && self.outputs[role] == Some(true) {
            true => self.run_supply_script(role, |supply| &supply.voltage, &decimal(volts)),
            false => Ok(()),
        }
    }

    fn wait_settle_time(&mut self, role: Role) -> InstrumentResult {
        self.with_instrument(role, SUPPLY, |scpi, supply, _| {
            scpi.pause(supply.settle.0);
            Ok(())
        })
        .map(drop)
    }

    /// Waits until a supply has reached its voltage, and returns the measured voltage. Returns
    /// `None` if the supply is off or absent.
    pub fn settle(&mut self, role: Role) -> InstrumentResult<Option<f64>> {
        let wanted = self.voltages[role];
        if self.outputs[role] != Some(true) {
            return Ok(None);
        }
        self.with_instrument(role, SUPPLY, |scpi, supply, channel| {
            let mut volts = 0.0;
            for _ in 0..MAX_SETTLE_READINGS {
                scpi.pause(supply.settle.0);
                scpi.run(&supply.check, channel, "")?;
                volts = scpi.query_number(&supply.measure, channel, Duration::ZERO)?;
                if (volts - wanted).abs() <= 0.03 + 0.01 * wanted { return Ok(volts); }
            }
            scpi.fail(format!("has {volts:.2} V on {role}, not {wanted} V: look for a short, or for a pin that feeds the rail, and check `supply.current_limit`"))
        })
    }

    /// Measures a current, first on the default range and then on the finest range that holds the
    /// reading.
    pub fn measure_current(&mut self, role: Role) -> InstrumentResult<Option<CurrentReading>> {
        let limit = self.lab.current_limit;
        let reading = self.with_instrument(role, METER, |scpi, meter, channel| {
            let mut read = |range: Range| {
                scpi.run(&meter.range, channel, &decimal(range.up_to.0 / 1e6))?;
                scpi.pause(RANGE_SETTLE_TIME);
                Ok(CurrentReading {
                    value: scpi.query_number(&meter.read, channel, duration_or_zero(meter.time))?
                        * 1e6,
                    error: range.error.0,
                })
            };
            let mut range = range_for(meter, limit * 1e6);
            loop {
                let reading = read(range)?;
                let finer = range_for(meter, reading.value.abs() + reading.error);
                if finer.up_to.0 >= range.up_to.0 {
                    return Ok(reading);
                }
                range = finer;
            }
        });
        if let Ok(Some(reading)) = reading {
            self.currents[role] = reading;
        }
        // Restore the range even after an error, because the display cannot be turned off through
        // the shunt of a fine range.
        let restored = self.restore_range(role);
        reading.and_then(|reading| restored.map(|()| reading))
    }

    /// Sets a meter to its default range, which holds the supply's current limit.
    fn restore_range(&mut self, role: Role) -> InstrumentResult {
        let (limit, supply_role) = (self.lab.current_limit, role.supply());
        self.with_instrument(role, METER, |scpi, meter, channel| {
            scpi.run(
                &meter.range,
                channel,
                &decimal(range_for(meter, limit * 1e6).up_to.0 / 1e6),
            )
        })?;
        // A source meter lowers its current limit to fit the range, so set the limit again.
        match self.lab.has(role) && self.lab.find(role) == self.lab.find(supply_role) {
            true => self.run_supply_script(supply_role, |supply| &supply.limit, &decimal(limit)),
            false => Ok(()),
        }
    }

    /// Switches a supply off, with a second try on a new connection.
    pub fn shut_down(&mut self, role: Role) -> InstrumentResult {
        self.turn_off(role).or_else(|_| self.turn_off(role))
    }
}

/// Returns the finest range that holds `current` microamperes, or else the coarsest. Every model
/// has at least one range.
fn range_for(meter: &Meter, current: f64) -> Range {
    let fitting = meter
        .ranges
        .iter()
        .position(|range| range.up_to.0 >= current);
    meter.ranges[fitting.unwrap_or(meter.ranges.len() - 1)]
}

impl Drop for Instruments {
    fn drop(&mut self) {
        // A caller that needs to know the result has already called `shut_down`.
        for role in [Role::Vlcd, Role::Vdd] {
            let _ = self.shut_down(role);
        }
    }
}
