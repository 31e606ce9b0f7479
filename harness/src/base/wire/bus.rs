//! The kinds of bus.

use crate::base::parse::words;

/// The bus between adapter and chip.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Bus {
    I2c,
    Spi,
}

impl Bus {
    /// Returns the bus's name as it is written in a sentence.
    pub fn title(self) -> &'static str {
        match self {
            Self::I2c => "I²C",
            Self::Spi => "SPI",
        }
    }
}

words!(Bus, "a bus", {I2c => "i2c", Spi => "spi"});
