//! The instruments of a rig, and what they may do to its chip.

use std::fmt;
use std::ops::{Index, IndexMut};
use std::sync::Arc;
use std::time::Duration;

use super::{Address, Model};
use crate::base::parse::words;
use crate::base::units::Rails;

/// Below this a chip counts as unpowered, so only a dip goes there.
pub(crate) const LEAST_VOLTS: f64 = 1.2;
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

    /// The supply of the rail that it works on.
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

/// In volts.
pub(crate) type Levels = Rails<f64>;

/// One box on the bench.
#[derive(Debug, Clone)]
pub(crate) struct Unit {
    pub model: Arc<Model>,
    pub address: Address,
    /// Each with its channel, from 1.
    pub roles: Vec<(Role, u8)>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Lab {
    pub units: Vec<Unit>,
    /// What every case starts with, also on a rig with no supply.
    pub usual: Levels,
    /// The most that each rail may have, and why.
    pub ceilings: Rails<(f64, String)>,
    /// In amperes.
    pub current_limit: f64,
    pub has_level_shifter: bool,
    /// Whether the adapter's power switch is in each one's line.
    pub switched: Rails<bool>,
    /// For an answer.
    pub timeout: Duration,
}

impl Lab {
    /// The number of the unit that has this job, and its channel.
    pub fn find(&self, role: Role) -> Option<(usize, u8)> {
        self.units.iter().enumerate().find_map(|(index, unit)| {
            Some((index, unit.roles.iter().find(|(own, _)| *own == role)?.1))
        })
    }

    pub fn has(&self, role: Role) -> bool {
        self.find(role).is_some()
    }

    /// Whether it has this meter, with a range that tells tenths of a microampere apart.
    pub fn resolves(&self, role: Role) -> bool {
        let meter = self
            .find(role)
            .and_then(|(unit, _)| self.units[unit].model.meter.as_ref());
        meter.is_some_and(|meter| meter.ranges[0].error.0 < 0.05)
    }

    /// Where a supply's protection is set to trip.
    pub fn protection(&self, role: Role) -> f64 {
        let wanted = self.ceilings[role].0 + HEADROOM_VOLTS;
        let supply = self
            .find(role)
            .and_then(|(unit, _)| self.units[unit].model.supply.as_ref());
        let mut steps = supply
            .iter()
            .flat_map(|supply| &supply.protection_steps)
            .map(|step| step.0);
        steps.find(|step| *step >= wanted).unwrap_or(wanted)
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the {} at {}", self.model.instrument, self.address)
    }
}
