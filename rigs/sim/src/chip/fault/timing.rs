//! The fault in which a bus port needs one interval to be longer than the data sheet's minimum.

use super::{Fault, Faults};
use crate::part::Bus;
use crate::pins::{Net, NetChange};

/// An interval of the bus timing. On SPI, the fall of CE counts as a START and its rise as a STOP.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Interval {
    Period,
    Low,
    High,
    DataSetup,
    DataHold,
    StartSetup,
    StartHold,
    StopSetup,
    BusFree,
}

/// Measures the interval that a faulty chip is sensitive to, from the last edge of each kind.
#[derive(Debug)]
pub(crate) struct IntervalTimer {
    interval: Interval,
    needed: u64,
    bus: Bus,
    rose: u64,
    fell: u64,
    data: u64,
    started: u64,
    stopped: u64,
}

impl Faults {
    pub(crate) fn interval_timer(&self, bus: Bus) -> Option<IntervalTimer> {
        self.iter().find_map(|fault| match fault {
            Fault::MinInterval(interval, needed) => Some(IntervalTimer {
                interval,
                needed,
                bus,
                rose: 0,
                fell: 0,
                data: 0,
                started: 0,
                stopped: 0,
            }),
            _ => None,
        })
    }
}

impl IntervalTimer {
    /// Records `change`, and returns whether it ends the interval too soon.
    pub(crate) fn is_too_short(&mut self, change: NetChange) -> bool {
        let (rose, fell) = (change.rose(Net::Scl), change.fell(Net::Scl));
        let on_i2c = self.bus == Bus::I2c;
        let (starts, stops) = match on_i2c {
            true => (
                change.stayed_high(Net::Scl) && change.fell(Net::Sda),
                change.stayed_high(Net::Scl) && change.rose(Net::Sda),
            ),
            false => (change.fell(Net::Ce), change.rose(Net::Ce)),
        };
        let moves = change.moved(Net::Sda) && !starts && !stops;
        let (ends, since) = match self.interval {
            Interval::Period => (rose, self.rose),
            Interval::Low => (rose, self.fell),
            Interval::High => (fell, self.rose),
            Interval::DataSetup => (rose, self.data),
            Interval::DataHold => (moves, if on_i2c { self.fell } else { self.rose }),
            Interval::StartSetup => (starts, self.rose),
            Interval::StartHold => (rose || fell, self.started),
            Interval::StopSetup => (stops, self.rose.max(self.fell)),
            Interval::BusFree => (starts, self.stopped),
        };
        let edges = [
            (rose, &mut self.rose),
            (fell, &mut self.fell),
            (moves, &mut self.data),
            (starts, &mut self.started),
            (stops, &mut self.stopped),
        ];
        edges
            .into_iter()
            .filter(|(came, _)| *came)
            .for_each(|(_, last)| *last = change.at);
        ends && change.at - since < self.needed
    }
}
