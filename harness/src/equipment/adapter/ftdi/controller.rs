//! Encodes the bus channel's ops as MPSSE commands, and decodes their replies.
//!
//! This channel has the bus, the power switch and RST. On an FT232H it also has CLK.

use std::time::Duration;

use super::i2c::{self, I2cEncoder};
use super::pins::{CE, DATA, SCL, is_high, mask};
use super::program::{MpsseProgram, Pause};
use super::spi;
use crate::base::units::Hertz;
use crate::base::wire::{Bus, ClockCapture, Exchange, Op, Reply};
use crate::equipment::adapter::AdapterModel;
use crate::equipment::adapter::wiring::Wiring;

/// The time between two pin changes outside a transfer. It exceeds every timing limit of both
/// buses.
const PIN_CHANGE_GAP: Duration = Duration::from_micros(5);
/// How long a released line is given to rise through a pull-up of 10 kΩ or 100 kΩ.
const RISE_TIME: Duration = Duration::from_micros(50);
/// The shortest pause between two samples of CLK. With a shorter one, USB might not deliver the
/// commands evenly.
const SHORTEST_PAUSE: Duration = Duration::from_nanos(1300);

/// Encodes ops for the bus channel, and tracks the bus speed and the power between them.
pub(super) struct BusController {
    wiring: Wiring,
    /// The number of reply bytes that fit in the FIFO.
    capacity: usize,
    speed: Hertz,
    powered: bool,
}

impl BusController {
    pub fn new(wiring: &Wiring, capacity: usize) -> Self {
        Self {
            wiring: wiring.clone(),
            capacity,
            speed: wiring.speed,
            powered: wiring.power.is_none(),
        }
    }

    pub fn is_powered(&self) -> bool {
        self.powered
    }

    /// Returns whether `Op::Power(on)` would change the state of the power switch.
    pub fn would_switch(&self, on: bool) -> bool {
        self.wiring.power.is_some() && self.powered != on
    }

    /// Adds the commands that power the chip off, or that make the bus idle if the chip has no
    /// power switch. All pins must be inputs beforehand.
    pub fn initialise(&mut self, program: &mut MpsseProgram) {
        if self.wiring.power.is_some() {
            self.power_off(program);
        } else if self.wiring.bus == Bus::I2c {
            I2cEncoder::new(program, self.speed).free_bus();
        } else {
            self.idle(program);
        }
    }

    /// Adds the commands for `op`. An unpowered chip gets no traffic, which would back-power it.
    pub fn encode(&mut self, program: &mut MpsseProgram, op: &Op) {
        match *op {
            Op::ReadPastNack(address) if self.powered => {
                I2cEncoder::new(program, self.speed).read_past_nack(address);
            }
            Op::I2c(ref messages) if self.powered => {
                I2cEncoder::new(program, self.speed).transfer(messages);
            }
            Op::Spi(ref frame) if self.powered => spi::frame(program, self.speed, frame),
            Op::ClearBus if self.powered => match self.wiring.bus {
                Bus::I2c => I2cEncoder::new(program, self.speed).clear(),
                Bus::Spi => spi::clear(program, self.speed),
            },
            Op::Speed(speed) => self.speed = speed,
            Op::Power(true) if self.would_switch(true) => self.power_on(program),
            Op::Power(false) if self.would_switch(false) => self.power_off(program),
            Op::SenseRail => self.sense_rail(program),
            Op::PulseReset(width) => self.pulse_reset(program, width),
            Op::WatchClock { window, .. } => self.sample_clk(program, window),
            Op::Wait(time) => wait(program, time),
            _ => {}
        }
    }

    /// Decodes the reply to the commands of `op`.
    pub fn decode(&self, op: &Op, reply: &[u8]) -> Reply {
        match *op {
            Op::I2c(ref messages) => Reply::Exchange(i2c::decode(messages, reply)),
            Op::Spi(ref frame) => {
                let mut data = reply.to_vec();
                data.resize(frame.read, 0);
                let acks = Vec::new();
                Reply::Exchange(Exchange { acks, data })
            }
            Op::ReadPastNack(_) => Reply::Level(reply.last().is_none_or(|bit| bit & 1 != 0)),
            Op::SenseRail => Reply::Level(reply.iter().any(|&s| is_high(s, self.pulled_up()))),
            Op::WatchClock { window, .. } => {
                let clk = self.clk();
                Reply::Clock(ClockCapture::Samples {
                    pause: self.sample_pause(window).seconds(),
                    levels: reply.iter().map(|&sample| is_high(sample, clk)).collect(),
                })
            }
            _ => Reply::Done,
        }
    }

    fn power_on(&mut self, program: &mut MpsseProgram) {
        // RST is released so that it rises with the supply. Holding it low would hide a faulty
        // power-on reset.
        let rising = self.clk() | self.pulled_up() | mask(self.wiring.reset);
        program.pins(|gpio| gpio.release(rising));
        self.switch(program, true);
        program.pins(|gpio| gpio.release(SCL));
        wait(program, self.wiring.power_on_time.max(RISE_TIME));
        self.idle(program);
    }

    fn power_off(&mut self, program: &mut MpsseProgram) {
        // SCL goes first, so that the chip sees no START.
        for pins in [SCL, DATA | self.pulled_up() | mask(self.wiring.reset)] {
            program.pins(|gpio| gpio.low(pins));
            program.hold(PIN_CHANGE_GAP);
        }
        self.switch(program, false);
        wait(program, self.wiring.power_off_time);
        // CLK is pulled low last, because a powered chip may be driving it.
        program.pins(|gpio| gpio.low(self.clk()));
    }

    fn switch(&mut self, program: &mut MpsseProgram, on: bool) {
        let level = on != self.wiring.power_active_low;
        program.pins(|gpio| gpio.drive(mask(self.wiring.power), level));
        self.powered = on;
    }

    /// Takes released lines to the bus's idle state. I²C needs nothing, as it idles released.
    fn idle(&self, program: &mut MpsseProgram) {
        if self.wiring.bus == Bus::Spi {
            program.pins(|gpio| gpio.high(CE));
            program.pins(|gpio| gpio.low(SCL | DATA));
        }
    }

    fn sense_rail(&self, program: &mut MpsseProgram) {
        let before = program.gpio();
        program.pins(|gpio| gpio.release(self.pulled_up()));
        program.hold(PIN_CHANGE_GAP);
        wait(program, RISE_TIME);
        program.sample();
        program.pins(|_| before);
        program.hold(PIN_CHANGE_GAP);
    }

    fn pulse_reset(&self, program: &mut MpsseProgram, width: Duration) {
        let before = program.gpio();
        program.pins(|gpio| gpio.low(mask(self.wiring.reset)));
        wait(program, width);
        program.pins(|_| before);
        wait(program, RISE_TIME);
    }

    /// Samples CLK by reading its pin between pauses. The FT232H cannot shift CLK in, because the
    /// bus uses AD2.
    fn sample_clk(&self, program: &mut MpsseProgram, window: Duration) {
        let pause = self.sample_pause(window);
        with_scl_released(program, |program| {
            for _ in 0..self.capacity {
                program.exact_pause(pause);
                program.sample();
            }
        });
    }

    /// Returns the pause that spreads a full FIFO of samples over `window`.
    fn sample_pause(&self, window: Duration) -> Pause {
        Pause::at_least((window / (self.capacity as u32 - 1)).max(SHORTEST_PAUSE))
    }

    /// Returns the mask of the line that has a pull-up to the chip's supply.
    fn pulled_up(&self) -> u16 {
        match self.wiring.bus {
            Bus::I2c => DATA,
            Bus::Spi => CE,
        }
    }

    /// Returns the mask of the pin on CLK, or 0 if that pin is not on this channel.
    fn clk(&self) -> u16 {
        let on_this_channel = self.wiring.model == AdapterModel::Ft232h;
        mask(self.wiring.clk.filter(|_| on_this_channel))
    }
}

/// Waits on the adapter's own clock.
fn wait(program: &mut MpsseProgram, time: Duration) {
    with_scl_released(program, |program| program.pause(time.max(PIN_CHANGE_GAP)));
}

/// Adds the commands of `work` with SCL (AD0) released, because the engine can only count time by
/// toggling that pin.
fn with_scl_released(program: &mut MpsseProgram, work: impl FnOnce(&mut MpsseProgram)) {
    let before = program.gpio();
    if !before.drives(SCL) {
        return work(program);
    }
    program.pins(|gpio| gpio.release(SCL));
    work(program);
    program.pins(|_| before);
    program.hold(PIN_CHANGE_GAP);
}
