//! The span of registers that traffic may have taken from their defaults.

use crate::base::wire::Op;
use crate::chip::part::registers::{DEVICE_CTRL, END, RAM};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Written {
    pub(super) first: u8,
    pub(super) end: u8,
}

impl Written {
    pub const NONE: Self = Self { first: END, end: 0 };
    pub const ALL: Self = Self {
        first: DEVICE_CTRL,
        end: END,
    };

    pub fn and(self, op: &Op) -> Self {
        match op {
            Op::I2c(messages) => messages.iter().fold(self, |written, message| {
                written.and_bytes(message.whole().0)
            }),
            Op::Spi(frame) => self.and_bytes(&frame.write),
            Op::Power(_) => Self::ALL,
            _ => self,
        }
    }

    /// The control registers count as one.
    fn and_bytes(self, bytes: &[u8]) -> Self {
        let [pointer, _, ..] = *bytes else {
            return self;
        };
        let end = (usize::from(pointer) + bytes.len() - 1).clamp(RAM.into(), END.into());
        Self {
            first: self
                .first
                .min(if pointer < RAM { DEVICE_CTRL } else { pointer }),
            end: self.end.max(end as u8),
        }
    }
}
