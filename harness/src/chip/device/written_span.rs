//! Tracks which registers have been written, so that only those need their defaults restored.

use std::ops::Range;

use crate::base::wire::Op;
use crate::chip::part::register_map::{RegisterMap, SOFTWARE_RESET};

/// The smallest span of registers that covers every write since the chip was last cleared.
#[derive(Debug, Clone, Copy)]
pub(crate) struct WrittenSpan {
    first: u8,
    end: u8,
}

impl WrittenSpan {
    pub const NONE: Self = Self {
        first: u8::MAX,
        end: 0,
    };
    pub const ALL: Self = Self {
        first: 0,
        end: u8::MAX,
    };

    /// Returns the span, widened to cover what `op` writes. Switching the power can change every
    /// register.
    pub fn including(self, op: &Op) -> Self {
        match op {
            Op::I2c(messages) => messages.iter().fold(self, |written, message| {
                written.including_bytes(message.whole_bytes().0)
            }),
            Op::Spi(frame) => self.including_bytes(&frame.write),
            Op::Power(_) => Self::ALL,
            _ => self,
        }
    }

    fn including_bytes(self, bytes: &[u8]) -> Self {
        let [pointer, _, ..] = *bytes else {
            return self;
        };
        let end = u8::try_from(usize::from(pointer) + bytes.len() - 1).unwrap_or(u8::MAX);
        Self {
            first: self.first.min(pointer),
            end: self.end.max(end),
        }
    }

    /// Returns the part of the span that lies within `map`, which may be empty. A write to any
    /// control register counts as a write to all of them.
    pub(super) fn in_map(self, map: &RegisterMap) -> Range<u8> {
        let ram = map.ram();
        let first = if self.first < ram.start {
            SOFTWARE_RESET + 1
        } else {
            self.first
        };
        first..self.end.clamp(ram.start, ram.end)
    }
}
