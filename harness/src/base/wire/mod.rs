//! The words of the wire: buses, outputs, operations and what comes back from them.

mod message;
mod op;
pub(crate) mod timing;

use std::fmt;

pub(crate) use message::{Closing, Message, Opening, SPI_READ};
pub(crate) use op::*;

use crate::base::parse::words;

/// The bus between adapter and chip.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Bus {
    I2c,
    Spi,
}

impl Bus {
    /// For a sentence.
    pub fn title(self) -> &'static str {
        match self {
            Self::I2c => "I²C",
            Self::Spi => "SPI",
        }
    }
}

words!(Bus, "a bus", {I2c => "i2c", Spi => "spi"});

/// An LCD output of the chip. The PCF8577C's BP1 is `Com(0)` and its S1 is `Seg(0)`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Output {
    Com(u8),
    Seg(u8),
}

impl fmt::Display for Output {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Com(n) => write!(f, "com{n}"),
            Self::Seg(n) => write!(f, "seg{n}"),
        }
    }
}
