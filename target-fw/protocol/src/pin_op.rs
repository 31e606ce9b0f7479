//! The contents of [`Op::Play`](crate::Op::Play): pin operations that are timed in CPU cycles.

use crate::Line;

/// The length of a CPU cycle, which is the unit of `TimedPinOp::cycles`.
pub const CYCLE_NANOS: u32 = 8;
/// The minimum number of cycles from reading a line, by an await or a sample, to the next op.
pub const READ_CYCLES: u16 = 4;

/// An operation on one bus line.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PinOp {
    /// Drives the line low.
    Lower,
    /// Drives the line high. The bridge refuses this on I²C.
    Raise,
    /// Stops driving the line.
    Release,
    /// Waits one cycle, then polls the line until it is high, for less than 15 µs.
    Await,
    /// Reads the line, and adds a byte to the outcome. The byte is 0 only if the line is low.
    Sample,
}

const PIN_OPS: [PinOp; 5] = [
    PinOp::Lower,
    PinOp::Raise,
    PinOp::Release,
    PinOp::Await,
    PinOp::Sample,
];
const LINES: [Line; 4] = [Line::Scl, Line::Sda, Line::Sdio, Line::Ce];

/// A pin operation, and the delay until the next one. The delay can be longer but never shorter.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct TimedPinOp {
    /// The operation.
    pub op: PinOp,
    /// The line that it acts on.
    pub line: Line,
    /// The delay in cycles, from 1 to 2047, counted from the edge or from the last read of the
    /// line.
    pub cycles: u16,
}

impl TimedPinOp {
    /// Encodes the operation as it is stored in [`Op::Play`](crate::Op::Play).
    pub fn to_bytes(self) -> [u8; 2] {
        (self.cycles << 5 | (self.line as u16) << 3 | self.op as u16).to_le_bytes()
    }

    /// Decodes the operations in `bytes`, stopping at the first invalid one.
    pub fn decode_all(bytes: &[u8]) -> impl Iterator<Item = Self> {
        bytes.as_chunks().0.iter().map_while(|&pair| {
            let word = u16::from_le_bytes(pair);
            Some(Self {
                op: *PIN_OPS.get(usize::from(word & 7))?,
                line: LINES[usize::from(word >> 3 & 3)],
                cycles: word >> 5,
            })
        })
    }

    /// Returns the GPIO number of the line.
    pub fn pin(self) -> u8 {
        match self.line {
            Line::Scl => crate::SCL_PIN,
            Line::Sda | Line::Sdio => crate::SDA_PIN,
            Line::Ce => crate::CE_PIN,
        }
    }
}
