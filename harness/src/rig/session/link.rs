//! An open adapter, with a deadline, the state of its pins and a log of its traffic.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::error::RigError;
use crate::base::units::Hertz;
use crate::base::wire::{Exchange, Op, Reply, SHORTEST_SCAN_INTERVAL};
use crate::chip::device::Written;
use crate::chip::measure::lcd;
use crate::equipment::adapter::Adapter;
use crate::equipment::adapter::scan::Scan;
use crate::equipment::instrument::{Instruments, Role};
use crate::rig::config::Rig;
use crate::system::interrupt;

/// Operations kept for the report of a failure.
const TRAFFIC: usize = 300;
/// The longest that a wait goes without a look at the deadline and at signals.
pub(crate) const SLICE: Duration = Duration::from_millis(250);

pub(crate) struct Link {
    pub rig: Arc<Rig>,
    adapter: Box<dyn Adapter>,
    /// Dropped after the adapter, so that its pins are low before VDD goes.
    pub(super) instruments: Instruments,
    pub powered: bool,
    /// What the adapter really produces on CLK.
    pub driven_clock: Option<Hertz>,
    pub speed: Hertz,
    /// Whether the bus is at a corner of its timing instead.
    is_timed: bool,
    /// Since the chip was last wiped.
    pub(super) written: Written,
    pub traffic: VecDeque<(Op, Reply)>,
    deadline: Option<Deadline>,
}

struct Deadline {
    limit: Duration,
    wall: Instant,
    rig: Duration,
}

impl Link {
    pub(super) fn new(rig: Arc<Rig>, adapter: Box<dyn Adapter>, instruments: Instruments) -> Self {
        Self {
            powered: rig.wiring.power.is_none(),
            driven_clock: None,
            speed: rig.wiring.speed,
            is_timed: false,
            written: Written::ALL,
            traffic: VecDeque::new(),
            deadline: None,
            rig,
            adapter,
            instruments,
        }
    }

    /// Rig time since opening.
    pub fn elapsed(&self) -> Duration {
        self.adapter.usage().elapsed
    }

    /// From now, by the rig's clock or the host's, whichever gets there first.
    pub fn set_deadline(&mut self, limit: Option<Duration>) {
        self.deadline = limit.map(|limit| Deadline {
            limit,
            wall: Instant::now(),
            rig: self.elapsed(),
        });
    }

    /// The adapter, unless it is time to stop.
    pub fn adapter(&mut self) -> Result<&mut dyn Adapter, RigError> {
        if let Some(signal) = interrupt::received() {
            return Err(RigError::Interrupted(signal));
        }
        if let Some(Deadline { limit, wall, rig }) = self.deadline
            && wall.elapsed().max(self.elapsed().saturating_sub(rig)) > limit
        {
            return Err(RigError::Deadline(limit));
        }
        Ok(&mut *self.adapter)
    }

    pub(super) fn inspect(&self) -> &dyn Adapter {
        &*self.adapter
    }

    /// A programmable supply follows each [`Op::Power`].
    pub fn execute(&mut self, mut ops: Vec<Op>) -> Result<Vec<Reply>, RigError> {
        let is_switch = |op: &Op| matches!(op, Op::Power(_));
        let mut replies = Vec::new();
        while self.rig.lab.has(Role::Vdd)
            && let Some(at) = ops.iter().position(is_switch)
        {
            if at > 0 {
                replies.extend(self.perform(ops.drain(..at).collect())?);
            }
            replies.extend(self.switch(ops.remove(0) == Op::Power(true))?);
        }
        if replies.is_empty() {
            return self.perform(ops);
        }
        replies.extend(self.perform(ops)?);
        Ok(replies)
    }

    /// For the way to the safe state: no deadline or signal stops it, and nothing is logged.
    pub(super) fn insist(&mut self, ops: &[Op]) -> Result<(), RigError> {
        Ok(self.adapter.execute(ops).map(drop)?)
    }

    pub(super) fn perform(&mut self, ops: Vec<Op>) -> Result<Vec<Reply>, RigError> {
        self.written = ops.iter().fold(self.written, Written::and);
        let replies = self.adapter()?.execute(&ops)?;
        for (op, reply) in ops.into_iter().zip(&replies) {
            match (&op, reply) {
                (Op::Power(true), _) => self.powered = true,
                (Op::Power(false), _) => (self.powered, self.driven_clock) = (false, None),
                (Op::DriveClock(_) | Op::DrivePulses(..), Reply::Frequency(clock)) => {
                    self.driven_clock = Some(*clock)
                }
                (Op::DriveClock(_), _) => self.driven_clock = None,
                (Op::Speed(speed), _) => (self.speed, self.is_timed) = (*speed, false),
                (Op::Timing(_), _) => self.is_timed = true,
                (Op::SampleTaps { .. } | Op::Scan { .. } | Op::Wait(_), _) => continue,
                _ => {}
            }
            if self.traffic.len() == TRAFFIC {
                self.traffic.pop_front();
            }
            self.traffic.push_back((op, reply.clone()));
        }
        Ok(replies)
    }

    /// Performs `ops`, and gives what came back from the transfers among them.
    pub fn transfers(&mut self, ops: Vec<Op>) -> Result<Vec<Exchange>, RigError> {
        let exchange = |reply| {
            if let Reply::Exchange(exchange) = reply {
                Some(exchange)
            } else {
                None
            }
        };
        Ok(self
            .execute(ops)?
            .into_iter()
            .filter_map(exchange)
            .collect())
    }

    /// Performs `ops`, and gives what came back from the last transfer.
    pub fn transfer(&mut self, ops: Vec<Op>) -> Result<Exchange, RigError> {
        Ok(self.transfers(ops)?.pop().unwrap_or_default())
    }

    /// Scans the ladder so many times. Gives each sample with its channel, and its rung's share of VLCD.
    pub fn ladder(&mut self, rounds: usize) -> Result<Vec<(usize, f64, f64)>, RigError> {
        let op = |scan: &Scan| {
            scan.op(
                Scan::ladder().map(|(channel, _)| channel),
                SHORTEST_SCAN_INTERVAL,
                rounds,
            )
        };
        let Some(Reply::Taps(capture)) = self
            .execute(self.rig.wiring.scan.iter().map(op).collect())?
            .pop()
        else {
            return Ok(Vec::new());
        };
        let seen = lcd::fractions(
            capture.codes.last().map_or(&[], |codes| codes),
            self.full_scale(),
        );
        Ok((0..rounds)
            .flat_map(|_| Scan::ladder())
            .zip(seen)
            .map(|((channel, share), seen)| (channel, share, seen))
            .collect())
    }

    /// What takes the bus back to the rig's own speed, if it has left that.
    pub fn usual_speed(&self) -> Vec<Op> {
        let speed = self.rig.wiring.speed;
        Vec::from_iter((self.is_timed || self.speed != speed).then_some(Op::Speed(speed)))
    }

    /// Resets the chip, and only then takes away any clock that it may be running from.
    pub fn reset_ops(&self) -> Vec<Op> {
        let mut ops = self.rig.chip.wipe(if self.powered {
            self.written
        } else {
            Written::ALL
        });
        ops.extend(self.driven_clock.map(|_| Op::DriveClock(None)));
        ops
    }

    pub fn wait(&mut self, mut time: Duration) -> Result<(), RigError> {
        while !time.is_zero() {
            let slice = time.min(SLICE);
            self.execute(vec![Op::Wait(slice)])?;
            time -= slice;
        }
        Ok(())
    }

    /// Display off, clock stopped, VLCD and then VDD removed, pins parked. No deadline or signal stops
    /// it, and each supply is tried whatever has failed before.
    pub(super) fn make_safe(&mut self) -> Result<(), RigError> {
        let blanking = [
            self.usual_speed(),
            vec![Op::ClearBus, self.rig.chip.blank()],
        ]
        .concat();
        let blanked = if self.is_awake() {
            self.insist(&blanking)
        } else {
            Ok(())
        };
        let vlcd = self.instruments.shut_down(Role::Vlcd);
        let parked = blanked.and_then(|()| Ok(self.adapter.park()?));
        let vdd = self.instruments.shut_down(Role::Vdd);
        vlcd.and(vdd)?;
        parked
    }
}
