//! The internal oscillator with its divider (§8.2.1.1, Table 19).

use super::fault::Fault;
use super::fault::defect::ClockFault;
use super::logic::DriveMode;
use super::profile::ChipSetup;
use crate::quirk::Quirk;
use crate::wave::{NANOS_PER_SECOND, SquareWave};

const START_UP: u64 = 200_000;
const SLOW_START_UP: u64 = 50_000_000;
/// Displacing each cycle by this much of a period varies the period by up to 1 %.
const JITTER: f64 = 0.005;
/// The width of a runt pulse, as a fraction of the period.
const RUNT: f64 = 0.03;

#[derive(Debug)]
pub(super) struct Oscillator {
    /// The oscillator's frequency relative to nominal.
    speed: f64,
    hz: Option<f64>,
    ready_at: u64,
    wave: Option<SquareWave>,
    clock_fault: Option<(u64, ClockFault)>,
    /// When the clock fault begins, and the wave from then on.
    faulty_wave: Option<(u64, Option<SquareWave>)>,
}

impl Oscillator {
    pub(super) fn new(speed: f64) -> Self {
        Self {
            speed,
            hz: None,
            ready_at: 0,
            wave: None,
            clock_fault: None,
            faulty_wave: None,
        }
    }

    /// Returns the divided clock, if the oscillator is running.
    pub(super) fn wave(&self, now: u64) -> Option<&SquareWave> {
        match &self.faulty_wave {
            Some((from, wave)) if *from <= now => wave.as_ref(),
            _ => self.wave.as_ref(),
        }
    }

    pub(super) fn next_edge(&self, now: u64) -> Option<u64> {
        let edge = self.wave(now)?.next_edge(now);
        let change = self
            .faulty_wave
            .as_ref()
            .map(|faulty_wave| faulty_wave.0)
            .filter(|from| *from > now);
        Some(change.map_or(edge, |change| change.min(edge)))
    }

    /// Starts, stops or changes the divider as `mode` demands.
    pub(super) fn update(&mut self, now: u64, mode: DriveMode, profile: &ChipSetup) {
        let runs =
            (mode.enabled || profile.has_fault(Fault::RunsInPowerDown)) && !mode.external_clock;
        let hz = Some(mode.clock_hz() * self.speed * profile.faults.speed(mode))
            .filter(|&hz| runs && hz > 0.0);
        if (hz, mode.clock_fault) == (self.hz, self.clock_fault)
            || hz.and(self.hz).is_some() && profile.has_fault(Fault::DividerLatched)
        {
            return;
        }
        if self.hz.is_none() {
            let start_up = if profile.has_quirk(Quirk::SlowStart) {
                SLOW_START_UP
            } else {
                START_UP
            };
            self.ready_at = now.saturating_add(start_up);
        }
        let jitter = if profile.has_quirk(Quirk::Jitter) {
            JITTER
        } else {
            0.0
        };
        let mut duty = profile.faults.duty(duty(profile));
        if profile.has_quirk(Quirk::ClkRestsHigh) {
            // This chip inverts the wave on CLK, so invert the duty to compensate.
            duty = 1.0 - duty;
        }
        let start = now.max(self.ready_at);
        let wave =
            |start, hz: f64, duty| SquareWave::new(start, NANOS_PER_SECOND / hz, duty, jitter);
        (self.hz, self.clock_fault) = (hz, mode.clock_fault);
        self.wave = hz.map(|hz| wave(start, hz, duty));
        self.faulty_wave = hz.zip(mode.clock_fault).map(|(hz, (age, clock_fault))| {
            // Begin the fault after a whole number of periods, so that its onset causes no glitch.
            let periods = (age as f64 * hz / NANOS_PER_SECOND).round();
            let from = start.saturating_add((periods * NANOS_PER_SECOND / hz) as u64);
            let faulty_wave = match clock_fault {
                ClockFault::Speed(factor) => (factor > 0.0).then(|| wave(from, hz * factor, duty)),
                ClockFault::Duty(duty) => Some(wave(from, hz, duty)),
                ClockFault::Drops(count) => Some(wave(from, hz, duty).with_odd_pulse(count, 0.0)),
                ClockFault::Runts(count) => Some(wave(from, hz, duty).with_odd_pulse(count, RUNT)),
            };
            (from, faulty_wave)
        });
    }
}

fn duty(profile: &ChipSetup) -> f64 {
    if profile.has_quirk(Quirk::DutyLow) {
        0.47
    } else if profile.has_quirk(Quirk::DutyHigh) {
        0.53
    } else {
        0.5
    }
}
