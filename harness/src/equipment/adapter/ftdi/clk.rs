//! The FT2232H's second channel, which samples and drives CLK while the other runs the bus.

use std::time::Duration;

use super::link::MpsseLink;
use super::pins::{is_high, mask};
use super::program::{ClockRate, GpioState, MAX_CLOCKS_PER_COMMAND, MpsseProgram};
use crate::base::units::Hertz;
use crate::base::wire::ClockCapture;
use crate::equipment::adapter::AdapterError;
use crate::equipment::adapter::wiring::Wiring;

/// The number of clock periods that are queued at a time. They last nine hours at 8 kHz, and take
/// 1.5 KiB of commands.
const CLOCKS_PER_REFILL: u64 = 500 * MAX_CLOCKS_PER_COMMAND;

/// A clock that is being driven.
struct DrivenClock {
    rate: ClockRate,
    /// The time at which the FIFO has room for the next refill.
    refill_at: Duration,
}

/// The MPSSE channel that is wired to CLK.
pub(super) struct ClkChannel {
    pub link: MpsseLink,
    drive_pin: u16,
    sense_pin: u16,
    /// The pin that holds CLK low. This is the pin with a series resistor, if that is wired.
    grounding_pin: u16,
    /// The number of sample bytes that fit in the reply FIFO.
    capacity: usize,
    grounded: bool,
    running: Option<DrivenClock>,
}

impl ClkChannel {
    pub fn new(link: MpsseLink, wiring: &Wiring, capacity: usize) -> Self {
        Self {
            link,
            drive_pin: mask(wiring.clk_drive),
            sense_pin: mask(wiring.clk),
            grounding_pin: mask(wiring.clk_drive.or(wiring.clk)),
            capacity,
            grounded: false,
            running: None,
        }
    }

    pub fn is_driving(&self) -> bool {
        self.running.is_some()
    }

    /// Stops whatever the engine is doing, and releases CLK.
    pub fn restart(&mut self) -> Result<(), AdapterError> {
        (self.running, self.grounded) = (None, false);
        self.link.restart()
    }

    pub fn stop(&mut self) -> Result<(), AdapterError> {
        if self.is_driving() {
            self.restart()?;
        }
        Ok(())
    }

    /// Holds CLK low, or releases it.
    pub fn ground(&mut self, low: bool) -> Result<(), AdapterError> {
        self.grounded = low;
        let mut program = MpsseProgram::default();
        program.pins(|_| self.idle_pins());
        self.link.run(&program).map(drop)
    }

    /// Pulls CLK low briefly, and returns whether it stayed high.
    pub fn pull(&mut self) -> Result<bool, AdapterError> {
        const FALL_TIME: Duration = Duration::from_micros(5);
        let mut program = MpsseProgram::default();
        program.pins(|gpio| gpio.low(self.drive_pin));
        program.hold(FALL_TIME);
        program.sample();
        program.pins(|_| self.idle_pins());
        let samples = self.link.run(&program)?;
        Ok(samples
            .iter()
            .any(|&sample| is_high(sample, self.sense_pin)))
    }

    fn idle_pins(&self) -> GpioState {
        GpioState::default().low(if self.grounded { self.grounding_pin } else { 0 })
    }

    /// Starts the clock, and returns the frequency that the divider actually produces.
    pub fn drive(&mut self, frequency: Hertz) -> Result<Hertz, AdapterError> {
        let rate = ClockRate::with_period(frequency.periods(1.0));
        if self.running.as_ref().is_none_or(|now| now.rate != rate) {
            self.stop()?;
            let mut clock = MpsseProgram::default();
            clock.rate(rate);
            clock.pins(|gpio| gpio.low(self.drive_pin));
            clock.clocks(2 * CLOCKS_PER_REFILL);
            self.link.run_then_start(&MpsseProgram::default(), &clock)?;
            let refill_at = self.link.usage().elapsed + rate.periods(CLOCKS_PER_REFILL);
            self.running = Some(DrivenClock { rate, refill_at });
        }
        Ok(Hertz(1.0 / rate.seconds()))
    }

    /// Queues more clock periods when they are due, so that at least one refill is left to run.
    pub fn keep_running(&mut self) -> Result<(), AdapterError> {
        let Some(running) = &mut self.running else {
            return Ok(());
        };
        if self.link.usage().elapsed >= running.refill_at {
            running.refill_at += running.rate.periods(CLOCKS_PER_REFILL);
            let mut refill = MpsseProgram::default();
            refill.clocks(CLOCKS_PER_REFILL);
            self.link.queue(&refill)?;
        }
        Ok(())
    }

    /// Samples CLK by shifting it in on pin 2, at the highest rate for which `window` fits in the
    /// FIFO. A single command takes all the samples, so only the crystal sets their spacing.
    pub fn watch(&mut self, window: Duration) -> Result<ClockCapture, AdapterError> {
        const SHORTEST_SAMPLE_INTERVAL: Duration = Duration::from_nanos(200);
        self.stop()?;
        let interval = window / (8 * self.capacity as u32) + Duration::from_nanos(1);
        let rate = ClockRate::with_period(interval.max(SHORTEST_SAMPLE_INTERVAL));
        let bytes = (window.as_secs_f64() / rate.seconds() / 8.0).ceil() as usize;
        let mut program = MpsseProgram::default();
        program.rate(rate);
        // Release pin 0, which toggles once for each sample and would otherwise drive CLK.
        program.pins(|_| GpioState::default());
        program.read_bytes(bytes.clamp(1, self.capacity));
        program.pins(|_| self.idle_pins());
        Ok(find_edges(&self.link.run(&program)?, rate))
    }
}

fn find_edges(samples: &[u8], rate: ClockRate) -> ClockCapture {
    let starts_high = samples.first().is_some_and(|byte| byte & 0x80 != 0);
    let mut last = u8::from(starts_high);
    let mut edges = Vec::new();
    for (index, &byte) in (0..).zip(samples) {
        let mut changes = byte ^ (byte >> 1 | last << 7);
        while changes != 0 {
            let bit = changes.leading_zeros();
            edges.push(rate.periods(8 * index + u64::from(bit)));
            changes ^= 0x80 >> bit;
        }
        last = byte & 1;
    }
    ClockCapture::Edges { starts_high, edges }
}
