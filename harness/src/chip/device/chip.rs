//! Builds the transfers and the fixed sequences, such as power-on and reset, for one chip.

use std::time::Duration;

use super::cascade::{self, CascadeControl};
use super::written_span::WrittenSpan;
use crate::base::wire::{Bus, Direction, I2cMessage, Op, SPI_READ, SpiFrame};
use crate::chip::part::register_map::{RESET_CODE, SOFTWARE_RESET};
use crate::chip::part::{Family, Part};

/// A part, with the bus and the addresses that its straps select.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Chip {
    pub part: &'static Part,
    pub bus: Bus,
    pub address: u8,
    /// The subaddress of each PCF8577C that is fitted; there is at least one. The first device has
    /// the oscillator and the taps.
    pub subaddresses: Vec<u8>,
}

impl Chip {
    /// The shortest pulse on RST that Table 19 allows.
    pub const RESET_PULSE: Op = Op::PulseReset(Duration::from_micros(10));

    /// Returns a transfer that writes `bytes`.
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

    /// Returns a transfer that writes `at` and then `data`. `at` is a register address, or a
    /// PCF8577C's control byte.
    pub fn write(&self, at: u8, data: &[u8]) -> Op {
        self.send([&[at], data].concat())
    }

    /// Returns a transfer that reads `length` registers, starting with `at`.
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

    /// Returns a transfer that reads every register, from 00h to the last.
    pub fn read_all(&self) -> Op {
        self.read(SOFTWARE_RESET, self.part.map.end().into())
    }

    /// Returns an I²C read that starts at the present position of the address pointer.
    pub fn read_at_pointer(&self, length: usize) -> Op {
        i2c(self.address, [Direction::Read(length)])
    }

    /// Returns an I²C transfer that has an address and no data.
    pub fn ping(address: u8) -> Op {
        i2c(address, [Direction::Write(Vec::new())])
    }

    /// Returns the operations that apply power. On I²C they end with two pings, because the chip
    /// may not acknowledge the first access (§16.2).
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

    /// Returns the transfers that set every register to its default. A PCF8577C has no reset
    /// command, so its registers are written with zeros.
    pub fn reset(&self) -> Vec<Op> {
        match self.part.family {
            Family::Registers => vec![self.write(SOFTWARE_RESET, &[RESET_CODE])],
            Family::Cascade => {
                let banks =
                    |&subaddress: &u8| [1, 0].map(|register| clear_bank(subaddress, register));
                self.subaddresses
                    .iter()
                    .flat_map(banks)
                    .map(|bytes| self.send(bytes))
                    .collect()
            }
        }
    }

    /// Returns transfers that write the defaults to the `written` registers and then reset the
    /// chip.
    ///
    /// This also clears a chip whose reset is faulty. Such a chip then fails the cases that test
    /// its reset, instead of whichever case comes next.
    pub fn restore_defaults(&self, written: WrittenSpan) -> Vec<Op> {
        let map = self.part.map;
        let span = written.in_map(map);
        let needs_writing = self.part.family == Family::Registers && !span.is_empty();
        let bytes = Vec::from_iter(span.clone().map(|at| map.default_of(at)));
        let defaults = needs_writing.then(|| self.write(span.start, &bytes));
        defaults.into_iter().chain(self.reset()).collect()
    }

    /// Returns the bytes of the transfer that blanks the display, whatever state the chip is in.
    pub fn display_off(&self) -> Vec<u8> {
        match self.part.family {
            Family::Registers => vec![self.part.map.de.register, 0],
            Family::Cascade => clear_bank(self.first_subaddress(), 0),
        }
    }

    /// Returns the transfer that sends [`Self::display_off`].
    pub fn blank(&self) -> Op {
        self.send(self.display_off())
    }

    pub fn first_subaddress(&self) -> u8 {
        self.subaddresses.first().copied().unwrap_or_default()
    }
}

/// Returns a control byte and the zeros that clear the PCF8577C bank that starts at `register`.
fn clear_bank(subaddress: u8, register: u8) -> Vec<u8> {
    let mut bytes = vec![0; 1 + usize::from(cascade::REGISTERS) / 2];
    bytes[0] = CascadeControl::default().byte(subaddress, register);
    bytes
}

fn i2c<const N: usize>(address: u8, directions: [Direction; N]) -> Op {
    Op::I2c(
        directions
            .map(|direction| I2cMessage::new(address, direction))
            .into(),
    )
}
