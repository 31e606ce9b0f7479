//! An open adapter, with a deadline, the state of its pins and a log of its traffic.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::error::RigError;
use crate::base::units::Hertz;
use crate::base::wire::{Exchange, Op, Reply, SHORTEST_SCAN_INTERVAL};
use crate::chip::device::WrittenSpan;
use crate::chip::measure::lcd;
use crate::equipment::adapter::Adapter;
use crate::equipment::adapter::scan::ScanWiring;
use crate::equipment::instrument::{Instruments, Role};
use crate::rig::config::Rig;
use crate::system::interrupt;

/// How many operations are kept for the report of a failure.
const TRAFFIC_CAPACITY: usize = 300;
/// The longest that a wait runs without checking the deadline and signals.
pub(crate) const WAIT_SLICE: Duration = Duration::from_millis(250);

/// The open connection to a rig's adapter and instruments.
pub(crate) struct Link {
    pub rig: Arc<Rig>,
    adapter: Box<dyn Adapter>,
    /// This field is dropped after the adapter, so that the adapter's pins are low before VDD
    /// falls.
    pub(super) instruments: Instruments,
    pub powered: bool,
    /// The frequency that the adapter really drives on CLK.
    pub driven_clock: Option<Hertz>,
    pub speed: Hertz,
    /// Whether the bus runs at a corner of its timing instead of at `speed`.
    is_at_timing_corner: bool,
    /// The registers that have been written since the last reset.
    pub(super) written: WrittenSpan,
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
            is_at_timing_corner: false,
            written: WrittenSpan::ALL,
            traffic: VecDeque::new(),
            deadline: None,
            rig,
            adapter,
            instruments,
        }
    }

    /// Returns the time since opening, by the rig's clock.
    pub fn elapsed(&self) -> Duration {
        self.adapter.usage().elapsed
    }

    /// Sets a deadline of `limit` from now. It expires when the rig's clock or the host's reaches
    /// it.
    pub fn set_deadline(&mut self, limit: Option<Duration>) {
        self.deadline = limit.map(|limit| Deadline {
            limit,
            wall: Instant::now(),
            rig: self.elapsed(),
        });
    }

    /// Returns the adapter, unless a signal has arrived or the deadline has passed.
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

    pub(super) fn adapter_ref(&self) -> &dyn Adapter {
        &*self.adapter
    }

    /// Performs `ops` and returns their replies. Each [`Op::Power`] also switches the programmable
    /// supply, if there is one.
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

    /// Performs `ops` while making the rig safe. No deadline or signal stops this, and nothing is
    /// logged.
    pub(super) fn execute_uninterruptibly(&mut self, ops: &[Op]) -> Result<(), RigError> {
        Ok(self.adapter.execute(ops).map(drop)?)
    }

    pub(super) fn perform(&mut self, ops: Vec<Op>) -> Result<Vec<Reply>, RigError> {
        self.written = ops.iter().fold(self.written, WrittenSpan::including);
        let replies = self.adapter()?.execute(&ops)?;
        for (op, reply) in ops.into_iter().zip(&replies) {
            match (&op, reply) {
                (Op::Power(true), _) => self.powered = true,
                (Op::Power(false), _) => (self.powered, self.driven_clock) = (false, None),
                (Op::DriveClock(_) | Op::DrivePulses(..), Reply::Frequency(clock)) => {
                    self.driven_clock = Some(*clock)
                }
                (Op::DriveClock(_), _) => self.driven_clock = None,
                (Op::Speed(speed), _) => (self.speed, self.is_at_timing_corner) = (*speed, false),
                (Op::Timing(_), _) => self.is_at_timing_corner = true,
                (Op::SampleTaps { .. } | Op::Scan { .. } | Op::Wait(_), _) => continue,
                _ => {}
            }
            if self.traffic.len() == TRAFFIC_CAPACITY {
                self.traffic.pop_front();
            }
            self.traffic.push_back((op, reply.clone()));
        }
        Ok(replies)
    }

    /// Performs `ops`, and returns the results of the transfers among them.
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

    /// Performs `ops`, and returns the result of the last transfer.
    pub fn transfer(&mut self, ops: Vec<Op>) -> Result<Exchange, RigError> {
        Ok(self.transfers(ops)?.pop().unwrap_or_default())
    }

    /// Samples the multiplexers' resistor ladder `rounds` times. Returns the channel, the expected
    /// fraction of VLCD and the measured fraction for each sample.
    pub fn sample_ladder(&mut self, rounds: usize) -> Result<Vec<(usize, f64, f64)>, RigError> {
        let op = |scan: &ScanWiring| {
            scan.op(
                ScanWiring::ladder().map(|(channel, _)| channel),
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
            .flat_map(|_| ScanWiring::ladder())
            .zip(seen)
            .map(|((channel, share), seen)| (channel, share, seen))
            .collect())
    }

    /// Returns the ops that restore the rig's own bus speed, if that has been changed.
    pub fn restore_speed_ops(&self) -> Vec<Op> {
        let speed = self.rig.wiring.speed;
        Vec::from_iter(
            (self.is_at_timing_corner || self.speed != speed).then_some(Op::Speed(speed)),
        )
    }

    /// Returns the ops that reset the chip and only then stop any clock that it may be running
    /// from.
    pub fn reset_ops(&self) -> Vec<Op> {
        let mut ops = self.rig.chip.restore_defaults(if self.powered {
            self.written
        } else {
            WrittenSpan::ALL
        });
        ops.extend(self.driven_clock.map(|_| Op::DriveClock(None)));
        ops
    }

    pub fn wait(&mut self, mut time: Duration) -> Result<(), RigError> {
        while !time.is_zero() {
            let slice = time.min(WAIT_SLICE);
            self.execute(vec![Op::Wait(slice)])?;
            time -= slice;
        }
        Ok(())
    }

    /// Turns the display off, stops the clock, removes VLCD and then VDD, and parks the pins. No
    /// deadline or signal stops this, and each supply is turned off even if an earlier step failed.
    pub(super) fn make_safe(&mut self) -> Result<(), RigError> {
        let blanking = [
            self.restore_speed_ops(),
            vec![Op::ClearBus, self.rig.chip.blank()],
        ]
        .concat();
        let blanked = if self.has_working_vdd() {
            self.execute_uninterruptibly(&blanking)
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
