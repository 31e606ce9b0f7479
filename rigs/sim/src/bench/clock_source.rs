//! The external clock that the adapter drives on CLK, and the checks of its timing (Table 19).

use super::violation::{MinTime, ViolationLog};
use crate::pins::Drive;
use crate::wave::SquareWave;

const PERIOD: MinTime = MinTime("the period of the external clock (1/4096 Hz)", 244_140);
const HIGH: MinTime = MinTime("t_clk(H)", 60_000);
const LOW: MinTime = MinTime("t_clk(L)", 60_000);
/// The shortest period that can be represented in whole nanoseconds.
const SHORTEST_PERIOD: u64 = 2;

/// The adapter's two ways to drive CLK: by setting a pin, or with a free-running clock.
#[derive(Debug)]
pub(super) struct ClockSource {
    pin: Drive,
    /// The level that the pin forced at the last call of `settle`.
    seen: Option<bool>,
    rose: Option<u64>,
    fell: Option<u64>,
    /// The period and the high time of the free-running clock, and its wave.
    free_running: Option<((u64, u64), SquareWave)>,
    /// The cycles made by the pin, plus those of free-running clocks that have been stopped.
    past_cycles: u64,
}

impl ClockSource {
    pub(super) fn new() -> Self {
        Self {
            pin: Drive::Float,
            seen: None,
            rose: None,
            fell: None,
            free_running: None,
            past_cycles: 0,
        }
    }

    pub(super) fn drive(&mut self, drive: Drive) {
        self.pin = drive;
    }

    pub(super) fn run(&mut self, now: u64, shape: Option<(u64, u64)>) {
        let shape = shape.map(|(period, high)| (period.max(SHORTEST_PERIOD), high.min(period)));
        if shape != self.free_running.as_ref().map(|free| free.0) {
            self.past_cycles = self.cycles(now);
            self.free_running = shape.map(|(period, high)| {
                let duty = high as f64 / period as f64;
                (
                    (period, high),
                    SquareWave::new(now, period as f64, duty, 0.0),
                )
            });
        }
    }

    /// Returns the shorter of the free-running clock's high and low times.
    pub(super) fn shortest_pulse(&self) -> Option<u64> {
        self.free_running
            .as_ref()
            .map(|&((period, high), _)| high.min(period - high))
    }

    /// Returns the free-running clock, unless the pin overrides it.
    pub(super) fn wave(&self) -> Option<&SquareWave> {
        self.free_running
            .as_ref()
            .filter(|_| self.pin.forced_level().is_none())
            .map(|free| &free.1)
    }

    /// Returns whether stopping the free-running clock now would cut a half period too short.
    pub(super) fn stop_would_cut(&self, now: u64) -> bool {
        self.wave().is_some_and(|wave| {
            let high = wave.is_high(now);
            high != (self.pin == Drive::PullUp) && high != wave.is_high(now.saturating_sub(LOW.1))
        })
    }

    pub(super) fn is_driving(&self) -> bool {
        self.pin.forced_level().is_some() || self.free_running.is_some()
    }

    /// Returns whether CLK is driven high, either constantly or in every cycle.
    pub(super) fn drives_high(&self) -> bool {
        self.pin == Drive::High || self.wave().is_some()
    }

    pub(super) fn level(&self, now: u64) -> bool {
        match self.wave() {
            Some(wave) => wave.is_high(now),
            None => matches!(self.pin, Drive::High | Drive::PullUp),
        }
    }

    pub(super) fn cycles(&self, now: u64) -> u64 {
        self.past_cycles + self.wave().map_or(0, |wave| wave.cycles(now))
    }

    /// Records the pin's current level. Returns whether the pin has made an edge.
    pub(super) fn settle(&mut self) -> bool {
        let level = self.pin.forced_level();
        let before = std::mem::replace(&mut self.seen, level);
        if level.is_none() {
            (self.rose, self.fell) = (None, None);
        }
        let edge = before
            .zip(level)
            .is_some_and(|(before, level)| before != level);
        self.past_cycles += u64::from(edge && level == Some(true));
        edge
    }

    /// Checks the timing of the edge that the pin has just made.
    pub(super) fn check_edge(&mut self, now: u64, log: &mut ViolationLog) {
        if self.pin == Drive::High {
            log.check(PERIOD, self.rose, now);
            log.check(LOW, self.fell, now);
            self.rose = Some(now);
        } else {
            log.check(HIGH, self.rose, now);
            self.fell = Some(now);
        }
    }

    /// Checks the timing of the free-running clock, and reports only the first limit that it
    /// breaks.
    pub(super) fn check_period(&self, now: u64, log: &mut ViolationLog) {
        let Some(((period, high), _)) = self.free_running else {
            return;
        };
        let mut times = [(PERIOD, period), (HIGH, high), (LOW, period - high)].into_iter();
        if let Some((minimum, time)) = times.find(|(minimum, time)| *time < minimum.1) {
            log.too_short(minimum, time, now);
        }
    }
}
