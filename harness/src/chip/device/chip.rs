//! The transfers and fixed sequences of the chip on a rig.

use std::time::Duration;

use super::cascade::{self, Control};
use super::written::Written;
use crate::base::wire::{Bus, Direction, I2cMessage, Op, SPI_READ, SpiFrame};
use crate::chip::part::register_map::{RESET_CODE, SOFTWARE_RESET};
use crate::chip::part::{Family, Part};

/// A part, as it is strapped.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Chip {
    pub part: &'static Part,
    pub bus: Bus,
    pub address: u8,
    /// The PCF8577Cs fitted, at least one. The first has the oscillator and the taps.
    pub subaddresses: Vec<u8>,
}

impl Chip {
    /// The shortest that Table 19 allows.
    pub const RESET_PULSE: Op = Op::PulseReset(Duration::from_micros(10));

    /// One transfer of `bytes`.
    pub fn send(&self, bytes: Vec<u8>) -> Op {
        match self.bus {
            Bus::I2c => i2c(self.address, [Direction::Write(bytes)]),
            Bus::Spi => Op::Spi(SpiFrame {
                write: bytes,
                read: 0,
                cut: None,
            }),
        }
    }

    /// A pointer, or a PCF8577C's control byte, and then data.
    pub fn write(&self, at: u8, data: &[u8]) -> Op {
        self.send([&[at], data].concat())
    }

    pub fn read(&self, at: u8, length: usize) -> Op {
        match self.bus {
            Bus::I2c => i2c(
                self.address,
                [Direction::Write(vec![at]), Direction::Read(length)],
            ),
            Bus::Spi => Op::Spi(SpiFrame {
                write: vec![SPI_READ | at],
                read: length,
                cut: None,
            }),
        }
    }

    /// Reads every register, from 00h to the last.
    pub fn read_all(&self) -> Op {
        self.read(SOFTWARE_RESET, self.part.map.end().into())
    }

    /// An I²C read from wherever the pointer is.
    pub fn read_on(&self, length: usize) -> Op {
        i2c(self.address, [Direction::Read(length)])
    }

    /// An I²C address and nothing else.
    pub fn ping(address: u8) -> Op {
        i2c(address, [Direction::Write(Vec::new())])
    }

    /// Applies power. On I²C it ends with two pings, since the first access may be refused (§16.2).
    pub fn power_on(&self) -> Vec<Op> {
        let mut ops = vec![Op::Power(true)];
        if self.part.needs_nine_clocks {
            ops.push(Op::ClearBus);
        }
        if self.bus == Bus::I2c {
            ops.extend([Self::ping(self.address), Self::ping(self.address)]);
        }
        ops
    }

    /// Brings every register to its default. A PCF8577C has no reset command, so it is cleared.
    pub fn reset(&self) -> Vec<Op> {
        match self.part.family {
            Family::Registers => vec![self.write(SOFTWARE_RESET, &[RESET_CODE])],
            Family::Cascade => {
                let banks = |&subaddress: &u8| [1, 0].map(|register| clear(subaddress, register));
                self.subaddresses
                    .iter()
                    .flat_map(banks)
                    .map(|bytes| self.send(bytes))
                    .collect()
            }
        }
    }

    /// A reset that also works on a chip whose reset misses something, so that such a chip fails
    /// the cases that test its reset and not whichever case comes next.
    pub fn wipe(&self, written: Written) -> Vec<Op> {
        let map = self.part.map;
        let span = written.in_map(map);
        let is_due = self.part.family == Family::Registers && !span.is_empty();
        let bytes = Vec::from_iter(span.clone().map(|at| map.default_of(at)));
        let defaults = is_due.then(|| self.write(span.start, &bytes));
        defaults.into_iter().chain(self.reset()).collect()
    }

    /// The bytes of the transfer that blanks the display, whatever state the chip is in.
    pub fn display_off(&self) -> Vec<u8> {
        match self.part.family {
            Family::Registers => vec![self.part.map.de.register, 0],
            Family::Cascade => clear(self.first_subaddress(), 0),
        }
    }

    /// That transfer.
    pub fn blank(&self) -> Op {
        self.send(self.display_off())
    }

    pub fn first_subaddress(&self) -> u8 {
        self.subaddresses.first().copied().unwrap_or_default()
    }
}

/// Zeros for the bank of a PCF8577C that starts at `register`.
fn clear(subaddress: u8, register: u8) -> Vec<u8> {
    let mut bytes = vec![0; 1 + usize::from(cascade::REGISTERS) / 2];
    bytes[0] = Control::default().byte(subaddress, register);
    bytes
}

fn i2c<const N: usize>(address: u8, directions: [Direction; N]) -> Op {
    Op::I2c(
        directions
            .map(|direction| I2cMessage::new(address, direction))
            .into(),
    )
}
