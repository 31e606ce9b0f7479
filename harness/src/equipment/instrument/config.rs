//! The configuration of a rig's instruments, and the limits that protect its chip.

use std::fmt;
use std::ops::{Index, IndexMut};
use std::sync::Arc;
use std::time::Duration;

use super::{Address, Model};
use crate::base::parse::words;
use crate::base::units::Rails;

/// Below this voltage a chip counts as unpowered, so only a supply dip goes lower.
pub(crate) const MIN_POWERED_VOLTS: f64 = 1.2;
/// How far above the highest voltage of a rail its protection trips.
const HEADROOM_VOLTS: f64 = 0.2;

/// What an instrument is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Role {
    Vdd,
    Vlcd,
    Idd,
    Ilcd,
}

words!(Role, "a job for an instrument", {Vdd => "vdd", Vlcd => "vlcd", Idd => "idd", Ilcd => "ilcd"});

impl Role {
    pub const SUPPLIES: [Self; 2] = [Self::Vdd, Self::Vlcd];
    pub const METERS: [Self; 2] = [Self::Idd, Self::Ilcd];

    /// Returns the role that supplies the rail on which this role works.
    pub fn supply(self) -> Self {
        match self {
            Self::Vdd | Self::Idd => Self::Vdd,
            Self::Vlcd | Self::Ilcd => Self::Vlcd,
        }
    }
}

impl<T> Index<Role> for Rails<T> {
    type Output = T;

    fn index(&self, role: Role) -> &T {
        match role.supply() {
            Role::Vdd => &self.vdd,
            _ => &self.vlcd,
        }
    }
}

impl<T> IndexMut<Role> for Rails<T> {
    fn index_mut(&mut self, role: Role) -> &mut T {
        match role.supply() {
            Role::Vdd => &mut self.vdd,
            _ => &mut self.vlcd,
        }
    }
}

/// The voltage of each rail, in volts.
pub(crate) type RailVoltages = Rails<f64>;

/// One physical instrument, which may have several roles.
#[derive(Debug, Clone)]
pub(crate) struct InstrumentConfig {
    pub model: Arc<Model>,
    pub address: Address,
    /// The instrument's roles, each with its channel. Channels count from 1.
    pub roles: Vec<(Role, u8)>,
}

/// A rig's instruments, and the voltages and limits of its supplies.
#[derive(Debug, Clone, Default)]
pub(crate) struct InstrumentSet {
    pub instruments: Vec<InstrumentConfig>,
    /// The voltages with which every case starts, even on a rig with no programmable supply.
    pub default_voltages: RailVoltages,
    /// The highest voltage allowed on each rail, and the reason for that limit.
    pub max_voltages: Rails<(f64, String)>,
    /// The supplies' current limit, in amperes.
    pub current_limit: f64,
    pub has_level_shifter: bool,
    /// Whether each rail passes through the adapter's power switch.
    pub switched: Rails<bool>,
    /// How long to wait for an answer from an instrument.
    pub timeout: Duration,
}

impl InstrumentSet {
    /// Returns the index of the instrument that has `role`, and its channel.
    pub fn find(&self, role: Role) -> Option<(usize, u8)> {
        self.instruments
            .iter()
            .enumerate()
            .find_map(|(index, unit)| {
                Some((index, unit.roles.iter().find(|(own, _)| *own == role)?.1))
            })
    }

    pub fn has(&self, role: Role) -> bool {
        self.find(role).is_some()
    }

    /// Returns whether the rig has this meter, with a range that resolves tenths of a microampere.
    pub fn has_precise_meter(&self, role: Role) -> bool {
        let meter = self
            .find(role)
            .and_then(|(unit, _)| self.instruments[unit].model.meter.as_ref());
        meter.is_some_and(|meter| meter.ranges[0].error.0 < 0.05)
    }

    /// Returns the voltage at which a supply's protection is set to trip.
    pub fn protection_volts(&self, role: Role) -> f64 {
        let wanted = self.max_voltages[role].0 + HEADROOM_VOLTS;
        let supply = self
            .find(role)
            .and_then(|(unit, _)| self.instruments[unit].model.supply.as_ref());
        let mut steps = supply
            .iter()
            .flat_map(|supply| &supply.protection_steps)
            .map(|step| step.0);
        steps.find(|step| *step >= wanted).unwrap_or(wanted)
    }
}

impl fmt::Display for InstrumentConfig {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the {} at {}", self.model.instrument, self.address)
    }
}
