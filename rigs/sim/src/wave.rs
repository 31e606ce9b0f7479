//! A free-running clock, for the chip's oscillator and for an adapter's external clock.
//!
//! A [`SquareWave`] computes its level and its cycle count directly from the time, instead of
//! stepping through edges. A long simulated wait therefore costs no more than a short one.

use std::cell::Cell;

use crate::noise;

pub(crate) const NANOS_PER_SECOND: f64 = 1e9;

/// A square wave that is low until its first rising edge.
#[derive(Debug, Clone)]
pub(crate) struct SquareWave {
    first_rise: u64,
    period: f64,
    duty: f64,
    /// The maximum displacement of a cycle, as a fraction of the period.
    jitter: f64,
    /// If this is `(n, duty)`, every nth cycle has that duty instead.
    odd_pulse: Option<(u64, f64)>,
    /// The last half cycle that was computed. Most queries fall into the same one as the last.
    last: Cell<HalfCycle>,
}

/// The time between two edges.
#[derive(Debug, Clone, Copy, Default)]
struct HalfCycle {
    edges_before: u64,
    from: u64,
    until: u64,
}

impl SquareWave {
    /// Creates a wave that begins its low half at `start`.
    pub(crate) fn new(start: u64, period: f64, duty: f64, jitter: f64) -> Self {
        let first_rise = start.saturating_add((period * (1.0 - duty)) as u64);
        Self {
            first_rise,
            period,
            duty,
            jitter,
            odd_pulse: None,
            last: Cell::default(),
        }
    }

    pub(crate) fn with_odd_pulse(self, one_in: u8, duty: f64) -> Self {
        Self {
            odd_pulse: Some((one_in.into(), duty)),
            ..self
        }
    }

    pub(crate) fn is_high(&self, now: u64) -> bool {
        self.half_cycle(now).edges_before % 2 == 1
    }

    /// Returns the number of rising edges up to and including `now`.
    pub(crate) fn cycles(&self, now: u64) -> u64 {
        self.half_cycle(now).edges_before.div_ceil(2)
    }

    pub(crate) fn next_edge(&self, now: u64) -> u64 {
        self.half_cycle(now).until
    }

    fn half_cycle(&self, now: u64) -> HalfCycle {
        let last = self.last.get();
        if (last.from..last.until).contains(&now) {
            return last;
        }
        let cycles = (now.saturating_sub(self.first_rise) as f64 / self.period) as u64;
        let (mut edges_before, mut from) = (2 * cycles.saturating_sub(1), now);
        let mut until = self.edge(edges_before);
        while until <= now && until != u64::MAX {
            edges_before += 1;
            (from, until) = (until, self.edge(edges_before));
        }
        self.last.set(HalfCycle {
            edges_before,
            from,
            until,
        });
        self.last.get()
    }

    fn edge(&self, index: u64) -> u64 {
        let cycle = index / 2;
        let odd = self
            .odd_pulse
            .filter(|(one_in, _)| (cycle + 1).is_multiple_of(*one_in));
        let within = (index % 2) as f64 * odd.map_or(self.duty, |odd| odd.1)
            + self.jitter * noise::uniform(cycle);
        self.first_rise
            .saturating_add(((cycle as f64 + within) * self.period) as u64)
    }
}
