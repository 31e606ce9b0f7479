//! The bus channel's work as commands: the bus, the power switch, RST, and CLK on the FT232H.

use std::time::Duration;

use super::i2c::{self, I2c};
use super::pins::{CE, DATA, SCL, is_high, mask};
use super::program::{Pause, Program};
use super::spi;
use crate::base::units::Hertz;
use crate::base::wire::{Bus, ClockCapture, Exchange, Op, Reply};
use crate::equipment::adapter::AdapterModel;
use crate::equipment::adapter::wiring::Wiring;

/// Between two changes of pins outside a transfer; longer than any timing limit of either bus.
const GAP: Duration = Duration::from_micros(5);
/// How long a released line is given to rise through a pull-up of 10 kΩ or 100 kΩ.
const RISE: Duration = Duration::from_micros(50);
/// Faster than this, USB might not feed the engine evenly while it samples CLK.
const SHORTEST_PAUSE: Duration = Duration::from_nanos(1300);

/// What must be remembered from one op to the next.
pub(super) struct Controller {
    wiring: Wiring,
    /// The reply bytes that fit the FIFO.
    capacity: usize,
    speed: Hertz,
    powered: bool,
}

impl Controller {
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

    /// Whether asking for this state of the power would do anything.
    pub fn would_switch(&self, on: bool) -> bool {
        self.wiring.power.is_some() && self.powered != on
    }

    /// From all inputs to a dead chip, or to an idle bus if the chip has no switch.
    pub fn take_over(&mut self, program: &mut Program) {
        if self.wiring.power.is_some() {
            self.power_off(program);
        } else if self.wiring.bus == Bus::I2c {
            I2c::new(program, self.speed).free();
        } else {
            self.idle(program);
        }
    }

    /// Adds the commands for `op`. A dead chip gets no traffic, which would power it.
    pub fn encode(&mut self, program: &mut Program, op: &Op) {
        match *op {
            Op::ReadPastNack(address) if self.powered => {
                I2c::new(program, self.speed).read_past_nack(address);
            }
            Op::I2c(ref messages) if self.powered => {
                I2c::new(program, self.speed).transfer(messages);
            }
            Op::Spi(ref frame) if self.powered => spi::frame(program, self.speed, frame),
            Op::ClearBus if self.powered => match self.wiring.bus {
                Bus::I2c => I2c::new(program, self.speed).clear(),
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

    /// Reads the reply to the commands of `op`.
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
                    pause: self.pacing(window).seconds(),
                    levels: reply.iter().map(|&sample| is_high(sample, clk)).collect(),
                })
            }
            _ => Reply::Done,
        }
    }

    fn power_on(&mut self, program: &mut Program) {
        // RST rises with the rail. Held low, it would hide a power-on reset that does not work.
        let rising = self.clk() | self.pulled_up() | mask(self.wiring.reset);
        program.pins(|gpio| gpio.release(rising));
        self.switch(program, true);
        program.pins(|gpio| gpio.release(SCL));
        wait(program, self.wiring.power_on_time.max(RISE));
        self.idle(program);
    }

    fn power_off(&mut self, program: &mut Program) {
        // SCL goes first, so that the chip sees no START.
        for pins in [SCL, DATA | self.pulled_up() | mask(self.wiring.reset)] {
            program.pins(|gpio| gpio.low(pins));
            program.hold(GAP);
        }
        self.switch(program, false);
        wait(program, self.wiring.power_off_time);
        // CLK goes last, as a live chip may be driving it.
        program.pins(|gpio| gpio.low(self.clk()));
    }

    fn switch(&mut self, program: &mut Program, on: bool) {
        let level = on != self.wiring.power_active_low;
        program.pins(|gpio| gpio.drive(mask(self.wiring.power), level));
        self.powered = on;
    }

    /// From released lines, which is how I²C idles.
    fn idle(&self, program: &mut Program) {
        if self.wiring.bus == Bus::Spi {
            program.pins(|gpio| gpio.high(CE));
            program.pins(|gpio| gpio.low(SCL | DATA));
        }
    }

    fn sense_rail(&self, program: &mut Program) {
        let before = program.gpio();
        program.pins(|gpio| gpio.release(self.pulled_up()));
        program.hold(GAP);
        wait(program, RISE);
        program.sample();
        program.pins(|_| before);
        program.hold(GAP);
    }

    fn pulse_reset(&self, program: &mut Program, width: Duration) {
        let before = program.gpio();
        program.pins(|gpio| gpio.low(mask(self.wiring.reset)));
        wait(program, width);
        program.pins(|_| before);
        wait(program, RISE);
    }

    /// The FT232H cannot shift CLK in, as the bus has AD2. It reads the pin between pauses.
    fn sample_clk(&self, program: &mut Program, window: Duration) {
        let pause = self.pacing(window);
        without_scl(program, |program| {
            for _ in 0..self.capacity {
                program.exact_pause(pause);
                program.sample();
            }
        });
    }

    /// The pause that spreads a FIFO of samples over `window`.
    fn pacing(&self, window: Duration) -> Pause {
        Pause::at_least((window / (self.capacity as u32 - 1)).max(SHORTEST_PAUSE))
    }

    /// The line that has a pull-up to the chip's supply.
    fn pulled_up(&self) -> u16 {
        match self.wiring.bus {
            Bus::I2c => DATA,
            Bus::Spi => CE,
        }
    }

    /// The pin on CLK, if this channel has it.
    fn clk(&self) -> u16 {
        let on_this_channel = self.wiring.model == AdapterModel::Ft232h;
        mask(self.wiring.clk.filter(|_| on_this_channel))
    }
}

/// Waits on the adapter's own clock.
fn wait(program: &mut Program, time: Duration) {
    without_scl(program, |program| program.pause(time.max(GAP)));
}

/// The engine keeps time only by toggling AD0, so AD0 is made an input for that while.
fn without_scl(program: &mut Program, work: impl FnOnce(&mut Program)) {
    let before = program.gpio();
    if !before.drives(SCL) {
        return work(program);
    }
    program.pins(|gpio| gpio.release(SCL));
    work(program);
    program.pins(|_| before);
    program.hold(GAP);
}
