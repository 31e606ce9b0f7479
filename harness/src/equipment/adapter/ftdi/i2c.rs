//! I²C as MPSSE commands.
//!
//! AD1 only ever drives low, and a one is sent by making it an input. That gives an open-drain
//! SDA on the FT2232H too. The engine drives SCL within a transfer, as no part of the family
//! stretches the clock; around START and STOP it is left to its pull-up.

use std::time::Duration;

use super::pins::{DATA, SCL};
use super::program::{ClockRate, MpsseProgram};
use crate::base::units::Hertz;
use crate::base::wire::{Direction, Exchange, I2cMessage};

/// The shortest period of SCL. Each half is fast mode's t_LOW of 1.3 µs, plus a margin for the
/// fall.
const SHORTEST_PERIOD: Duration = Duration::from_nanos(2700);
/// The number of clocks for a byte and its acknowledge.
const BYTE_CLOCKS: u8 = 9;

/// Adds bus traffic to a program. An idle bus has both lines released.
pub(super) struct I2cEncoder<'a> {
    program: &'a mut MpsseProgram,
    rate: ClockRate,
}

impl<'a> I2cEncoder<'a> {
    pub fn new(program: &'a mut MpsseProgram, speed: Hertz) -> Self {
        let rate = ClockRate::with_period(speed.periods(1.0).max(SHORTEST_PERIOD));
        program.rate(rate);
        Self { program, rate }
    }

    /// Adds a transfer. [`decode`] reads its reply.
    pub fn transfer(&mut self, messages: &[I2cMessage]) {
        self.start();
        for (index, message) in messages.iter().enumerate() {
            let is_last = index + 1 == messages.len();
            self.message(message);
            let end = if is_last {
                Self::stop
            } else {
                Self::repeated_start
            };
            match message.direction {
                Direction::Read(_) => self.repeat_condition(end),
                Direction::Write(_) => end(self),
            }
        }
    }

    /// Adds a one-byte read and one more clock. The last byte of the reply holds the bit that
    /// follows the NACK.
    pub fn read_past_nack(&mut self, address: u8) {
        self.start();
        self.message(&I2cMessage::new(address, Direction::Read(1)));
        self.program.read_bit();
        self.free_bus();
    }

    /// Adds nine clocks with SDA released, then STOP.
    pub fn clear(&mut self) {
        self.program.pins(|gpio| gpio.low(SCL));
        self.program.write_bits(0, 8);
        self.program.write_bits(0, 1);
        self.free_bus();
    }

    /// Ends any transfer that the chip still considers to be in progress.
    pub fn free_bus(&mut self) {
        self.repeat_condition(Self::stop);
    }

    /// Adds a START or STOP condition nine times.
    ///
    /// A chip that is sending holds SDA low, which masks the condition, and it may even keep
    /// sending after a NACK. It releases SDA for at least one clock in nine, so one attempt gets
    /// through. The others only reset its bus logic again, and no round trip is spent on checking
    /// SDA.
    fn repeat_condition(&mut self, condition: fn(&mut Self)) {
        for _ in 0..BYTE_CLOCKS {
            condition(self);
        }
    }

    fn message(&mut self, message: &I2cMessage) {
        let reads = matches!(message.direction, Direction::Read(_));
        self.write(message.address << 1 | u8::from(reads));
        match &message.direction {
            Direction::Write(bytes) => {
                let (whole, partial) = split_cut(bytes, message.cut);
                whole.iter().for_each(|&byte| self.write(byte));
                if let Some((byte, bits)) = partial {
                    self.send_bits(byte, bits);
                }
            }
            Direction::Read(count) => {
                for byte in 1..=message.whole_bytes().1 {
                    self.set_sda(true);
                    self.program.read_bytes(1);
                    self.send_bits(if byte == *count { 0x80 } else { 0x00 }, 1);
                }
                self.send_bits(0xFF, message.cut.unwrap_or(0));
            }
        }
    }

    /// Adds a START. SCL must be high. Each wait is a whole period, which allows for a slow rise.
    fn start(&mut self) {
        self.set_sda(false);
        self.program.clocks(1);
        self.program.pins(|gpio| gpio.low(SCL));
    }

    fn repeated_start(&mut self) {
        self.raise_scl(true);
        self.start();
    }

    fn stop(&mut self) {
        self.program.pins(|gpio| gpio.low(SCL));
        self.raise_scl(false);
        self.set_sda(true);
        self.program.clocks(1);
    }

    /// Ends a low phase with SDA at `sda`, and leaves SCL high for a period.
    fn raise_scl(&mut self, sda: bool) {
        self.set_sda(sda);
        self.program.hold(self.rate.periods(1) / 2);
        self.program.pins(|gpio| gpio.release(SCL));
        self.program.clocks(1);
    }

    fn write(&mut self, byte: u8) {
        self.send_bits(byte, 8);
        self.set_sda(true);
        self.program.read_bit();
    }

    /// Sends the top `count` bits of `byte`, with one shift for each run of equal bits.
    fn send_bits(&mut self, mut byte: u8, mut count: u8) {
        while count > 0 {
            let run = (byte.leading_ones().max(byte.leading_zeros()) as u8).min(count);
            self.set_sda(byte & 0x80 != 0);
            self.program.write_bits(0, run);
            byte = byte.unbounded_shl(run.into());
            count -= run;
        }
    }

    fn set_sda(&mut self, high: bool) {
        let gpio = self.program.gpio();
        let wanted = if high {
            gpio.release(DATA)
        } else {
            gpio.low(DATA)
        };
        if wanted != gpio {
            self.program.pins(|_| wanted);
        }
    }
}

/// Splits a write into its whole bytes and, if it is cut short, its last byte and bit count.
pub(super) fn split_cut(bytes: &[u8], cut: Option<u8>) -> (&[u8], Option<(u8, u8)>) {
    match (bytes.split_last(), cut) {
        (Some((&last, whole)), Some(bits)) => (whole, Some((last, bits.min(8)))),
        _ => (bytes, None),
    }
}

/// Splits the reply to a transfer into acknowledges and data. A missing acknowledge is a NACK.
pub(super) fn decode(messages: &[I2cMessage], reply: &[u8]) -> Exchange {
    let mut reply = reply.iter().copied().chain(std::iter::repeat(0xFF));
    let mut exchange = Exchange::default();
    for message in messages {
        let (written, read) = message.whole_bytes();
        let acks = reply.by_ref().take(1 + written.len());
        exchange.acks.extend(acks.map(|bit| bit & 1 == 0));
        exchange.data.extend(reply.by_ref().take(read));
    }
    exchange
}
