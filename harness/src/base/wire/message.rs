//! A message on a bus, as a logic analyser shows it.

use std::fmt;

use super::{Direction, Exchange, I2cMessage, Op, SpiFrame};

/// The bit that is set in the first byte of an SPI read frame.
pub(crate) const SPI_READ: u8 = 0x80;

/// The bytes from a START to the next condition, or between the edges of CE.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Message {
    pub opening: MessageStart,
    /// On I²C, the first byte is the address with the R/W bit.
    pub bytes: Vec<u8>,
    /// Whether each byte was acknowledged, for the bytes that had a ninth clock.
    pub acks: Vec<bool>,
    /// The number of bits after the last whole byte.
    pub trailing_bits: u8,
    pub closing: MessageEnd,
}

/// How a message starts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum MessageStart {
    Start,
    Restart,
    /// CE falls on SPI.
    Select,
}

/// How a message ends.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum MessageEnd {
    /// A STOP on I²C, or CE rises on SPI.
    Stop,
    Restart,
    /// The capture ends, or the levels of the lines become unknown.
    Unseen,
}

impl Message {
    pub fn new(opening: MessageStart) -> Self {
        Self {
            opening,
            bytes: Vec::new(),
            acks: Vec::new(),
            trailing_bits: 0,
            closing: MessageEnd::Unseen,
        }
    }

    /// Returns the messages of a transfer that an adapter has performed.
    pub fn from_transfer(op: &Op, exchange: &Exchange) -> Vec<Self> {
        let (mut acks, mut data) = (exchange.acks.iter().copied(), exchange.data.iter().copied());
        let mut all = Vec::new();
        match op {
            Op::Spi(frame) => all.push(Self {
                bytes: frame.write[..frame.write.len().saturating_sub(frame.cut.is_some().into())]
                    .iter()
                    .copied()
                    .chain(data)
                    .collect(),
                trailing_bits: frame.cut.unwrap_or(0),
                ..Self::new(MessageStart::Select)
            }),
            Op::I2c(messages) => {
                for message in messages {
                    let (written, read) = message.whole_bytes();
                    let first_byte = message.address << 1
                        | u8::from(matches!(message.direction, Direction::Read(_)));
                    all.push(Self {
                        opening: if all.is_empty() {
                            MessageStart::Start
                        } else {
                            MessageStart::Restart
                        },
                        bytes: [first_byte]
                            .iter()
                            .chain(written)
                            .copied()
                            .chain(data.by_ref().take(read))
                            .collect(),
                        acks: acks.by_ref().take(1 + written.len()).collect(),
                        trailing_bits: message.cut.unwrap_or(0),
                        closing: MessageEnd::Restart,
                    });
                }
            }
            _ => {}
        }
        all.last_mut()
            .into_iter()
            .for_each(|last| last.closing = MessageEnd::Stop);
        all
    }

    /// Returns the 7-bit I²C address. An SPI frame has none.
    pub fn address(&self) -> Option<u8> {
        self.bytes
            .first()
            .filter(|_| self.opening != MessageStart::Select)
            .map(|first_byte| first_byte >> 1)
    }

    pub fn is_read(&self) -> bool {
        let bit = if self.opening == MessageStart::Select {
            SPI_READ
        } else {
            1
        };
        self.bytes
            .first()
            .is_some_and(|first_byte| first_byte & bit != 0)
    }

    /// Returns the bytes that the host wrote, without the I²C address, and the bytes that it read.
    pub fn written_and_read(&self) -> (&[u8], &[u8]) {
        match (self.address().is_some(), self.is_read()) {
            (true, true) => (&[], &self.bytes[1..]),
            (true, false) => (&self.bytes[1..], &[]),
            (false, true) => self.bytes.split_at(1),
            (false, false) => (&self.bytes, &[]),
        }
    }

    /// Returns the index of the first of the host's bytes that was not acknowledged. The address
    /// has index 0.
    pub fn first_nack(&self) -> Option<usize> {
        self.acks
            .iter()
            .take(1 + self.written_and_read().0.len())
            .position(|is_acked| !is_acked)
    }

    /// Returns the operation that repeats this message's whole bytes.
    pub fn to_op(&self) -> Op {
        let (write, read) = (
            self.written_and_read().0.to_vec(),
            self.written_and_read().1.len(),
        );
        match self.address() {
            None => Op::Spi(SpiFrame {
                write,
                read,
                cut: None,
            }),
            Some(address) if self.is_read() => {
                Op::I2c(vec![I2cMessage::new(address, Direction::Read(read))])
            }
            Some(address) => Op::I2c(vec![I2cMessage::new(address, Direction::Write(write))]),
        }
    }
}

/// Formats a message like `S 38W+ 04+`, `Sr 38R+ [A5] [3C] P` or `CE 84 [A5]`, where `+` is an
/// acknowledge.
impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut acks = self
            .acks
            .iter()
            .map(|is_acked| if *is_acked { "+" } else { "-" });
        f.write_str(match self.opening {
            MessageStart::Start => "S",
            MessageStart::Restart => "Sr",
            MessageStart::Select => "CE",
        })?;
        if let Some(address) = self.address() {
            write!(
                f,
                " {address:02X}{}{}",
                if self.is_read() { 'R' } else { 'W' },
                acks.next().unwrap_or_default()
            )?;
        }
        let (written, read) = self.written_and_read();
        written
            .iter()
            .try_for_each(|byte| write!(f, " {byte:02X}{}", acks.next().unwrap_or_default()))?;
        read.iter()
            .try_for_each(|byte| write!(f, " [{byte:02X}]"))?;
        f.write_str(
            if self.closing == MessageEnd::Stop && self.opening != MessageStart::Select {
                " P"
            } else {
                ""
            },
        )
    }
}
