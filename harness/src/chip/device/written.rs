//! The span of registers that traffic may have taken from their defaults.

use std::ops::Range;

use crate::base::wire::Op;
use crate::chip::part::register_map::{RegisterMap, SOFTWARE_RESET};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Written {
    first: u8,
    end: u8,
}

impl Written {
    pub const NONE: Self = Self {
        first: u8::MAX,
        end: 0,
    };
    pub const ALL: Self = Self {
        first: 0,
        end: u8::MAX,
    };

    pub fn and(self, op: &Op) -> Self {
        match op {
            Op::I2c(messages) => messages.iter().fold(self, |written, message| {
                written.and_bytes(message.whole_bytes().0)
            }),
            Op::Spi(frame) => self.and_bytes(&frame.write),
            Op::Power(_) => Self::ALL,
            _ => self,
        }
    }

    fn and_bytes(self, bytes: &[u8]) -> Self {
        let [pointer, _, ..] = *bytes else {
            return self;
        };
        let end = u8::try_from(usize::from(pointer) + bytes.len() - 1).unwrap_or(u8::MAX);
        Self {
            first: self.first.min(pointer),
            end: self.end.max(end),
        }
    }

    /// Returns the span within `map`, which may be empty. The control registers count as one.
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
