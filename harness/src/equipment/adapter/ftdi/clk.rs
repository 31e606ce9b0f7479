//! The FT2232H's second channel, which watches and drives CLK while the other works the bus.

use std::time::Duration;

use super::link::Link;
use super::pins::{is_high, mask};
use super::program::{Gpio, LONGEST_RUN, Program, Rate};
use crate::base::units::Hertz;
use crate::base::wire::ClockCapture;
use crate::equipment::adapter::AdapterError;
use crate::equipment::adapter::wiring::Wiring;

/// Clocks are queued this many at a time: nine hours' worth at 8 kHz, in 1.5 KiB of commands.
const LOAD: u64 = 500 * LONGEST_RUN;

/// A clock that is being driven.
struct Running {
    rate: Rate,
    /// When the FIFO has room for another load.
    reload_at: Duration,
}

pub(super) struct ClkChannel {
    pub link: Link,
    drive_pin: u16,
    sense_pin: u16,
    /// The pin that holds CLK low: the one behind a resistor, if it is wired.
    grounding_pin: u16,
    /// The bytes of samples that fit the reply FIFO.
    capacity: usize,
    grounded: bool,
    running: Option<Running>,
}

impl ClkChannel {
    pub fn new(link: Link, wiring: &Wiring, capacity: usize) -> Self {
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

    /// Stops whatever the engine is doing and lets go of CLK.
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

    /// Holds CLK low, or lets go of it.
    pub fn ground(&mut self, low: bool) -> Result<(), AdapterError> {
        self.grounded = low;
        let mut program = Program::default();
        program.pins(|_| self.resting_pins());
        self.link.run(&program).map(drop)
    }

    /// Pulls CLK low for a moment, and tells whether it stayed high.
    pub fn pull(&mut self) -> Result<bool, AdapterError> {
        const FALL: Duration = Duration::from_micros(5);
        let mut program = Program::default();
        program.pins(|gpio| gpio.low(self.drive_pin));
        program.hold(FALL);
        program.sample();
        program.pins(|_| self.resting_pins());
        let samples = self.link.run(&program)?;
        Ok(samples
            .iter()
            .any(|&sample| is_high(sample, self.sense_pin)))
    }

    fn resting_pins(&self) -> Gpio {
        Gpio::default().low(if self.grounded { self.grounding_pin } else { 0 })
    }

    /// Starts the clock, and gives the frequency that the divider comes to.
    pub fn drive(&mut self, frequency: Hertz) -> Result<Hertz, AdapterError> {
        let rate = Rate::with_period(frequency.periods(1.0));
        if self.running.as_ref().is_none_or(|now| now.rate != rate) {
            self.stop()?;
            let mut clock = Program::default();
            clock.rate(rate);
            clock.pins(|gpio| gpio.low(self.drive_pin));
            clock.clocks(2 * LOAD);
            self.link.run_then_start(&Program::default(), &clock)?;
            let reload_at = self.link.usage().elapsed + rate.periods(LOAD);
            self.running = Some(Running { rate, reload_at });
        }
        Ok(Hertz(1.0 / rate.seconds()))
    }

    /// Keeps at least one load of clocks ahead of the time.
    pub fn keep_running(&mut self) -> Result<(), AdapterError> {
        let Some(running) = &mut self.running else {
            return Ok(());
        };
        if self.link.usage().elapsed >= running.reload_at {
            running.reload_at += running.rate.periods(LOAD);
            let mut more = Program::default();
            more.clocks(LOAD);
            self.link.queue(&more)?;
        }
        Ok(())
    }

    /// Shifts CLK in on pin 2, as fast as the FIFO allows for `window`. One command does it all,
    /// so the samples are spaced by the crystal alone.
    pub fn watch(&mut self, window: Duration) -> Result<ClockCapture, AdapterError> {
        const SHORTEST_SCAN_INTERVAL: Duration = Duration::from_nanos(200);
        self.stop()?;
        let interval = window / (8 * self.capacity as u32) + Duration::from_nanos(1);
        let rate = Rate::with_period(interval.max(SHORTEST_SCAN_INTERVAL));
        let bytes = (window.as_secs_f64() / rate.seconds() / 8.0).ceil() as usize;
        let mut program = Program::default();
        program.rate(rate);
        // Pin 0 is the clock of the samples.
        program.pins(|_| Gpio::default());
        program.read_bytes(bytes.clamp(1, self.capacity));
        program.pins(|_| self.resting_pins());
        Ok(find_edges(&self.link.run(&program)?, rate))
    }
}

fn find_edges(samples: &[u8], rate: Rate) -> ClockCapture {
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
