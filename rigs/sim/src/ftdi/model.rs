//! The two FTDI chips, and how one is wired to the bench.

use crate::Bus;

/// The type of FTDI chip.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Model {
    /// The FT232H has one channel, and can drive its pins as open drains.
    Ft232h,
    /// The FT2232H has two channels.
    Ft2232h,
}

impl Model {
    pub(super) fn channels(self) -> &'static [Channel] {
        match self {
            Self::Ft232h => &[Channel::A],
            Self::Ft2232h => &[Channel::A, Channel::B],
        }
    }

    /// Returns the vendor and product ids that the chip has with a blank EEPROM.
    pub(super) fn ids(self) -> (u16, u16) {
        match self {
            Self::Ft232h => (0x0403, 0x6014),
            Self::Ft2232h => (0x0403, 0x6010),
        }
    }

    /// Returns the size of each of a channel's two FIFOs, in bytes.
    pub(super) fn fifo(self) -> usize {
        match self {
            Self::Ft232h => 1024,
            Self::Ft2232h => 4096,
        }
    }
}

/// A channel of the chip. Each has its own MPSSE engine and USB interface.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Channel {
    /// ADBUS and ACBUS.
    A,
    /// BDBUS and BCBUS.
    B,
}

/// A pin of the adapter, numbered from 0 to 7.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Pin {
    /// Channel A's low byte.
    Ad(u8),
    /// Channel A's high byte.
    Ac(u8),
    /// Channel B's low byte.
    Bd(u8),
}

impl Pin {
    /// Returns the pin's bit among the 16 pins of `channel`, or 0 if it is on another channel.
    pub(super) fn mask(self, channel: Channel) -> u16 {
        match (self, channel) {
            (Self::Ad(bit @ 0..8), Channel::A) | (Self::Bd(bit @ 0..8), Channel::B) => 1 << bit,
            (Self::Ac(bit @ 0..8), Channel::A) => 0x100 << bit,
            _ => 0,
        }
    }
}

/// How an adapter is wired to the bench. AD0 is always SCL, AD1 and AD2 are the data line, and AD3
/// is CE on SPI.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct FtdiWiring {
    /// The chip's bus.
    pub bus: Bus,
    /// The pin that is wired straight to CLK.
    pub clk: Option<Pin>,
    /// Whether BD0 reaches CLK through 1 kΩ.
    pub clk_drive: bool,
    /// The pin that controls the power switch.
    pub power: Option<Pin>,
    /// The pin that is wired to RST.
    pub reset: Option<Pin>,
}

impl FtdiWiring {
    /// Returns a wiring that has only the bus.
    pub fn bus_only(bus: Bus) -> Self {
        Self {
            bus,
            clk: None,
            clk_drive: false,
            power: None,
            reset: None,
        }
    }
}
