//! The names of an adapter's pins.

use std::fmt;

use crate::base::parse::{Scalar, number_after, words};

/// One of an FTDI device's MPSSE engines.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Channel {
    A,
    B,
}

impl Channel {
    pub fn other(self) -> Self {
        match self {
            Self::A => Self::B,
            Self::B => Self::A,
        }
    }

    /// Returns a pin of the channel's low byte.
    pub fn low(self, bit: u8) -> Pin {
        match self {
            Self::A => Pin::Ad(bit),
            Self::B => Pin::Bd(bit),
        }
    }

    /// Returns a pin of the channel's high byte.
    pub fn high(self, bit: u8) -> Pin {
        match self {
            Self::A => Pin::Ac(bit),
            Self::B => Pin::Bc(bit),
        }
    }
}

/// A pin of an adapter: `Ad(5)` is an FTDI's AD5, `Gp(6)` the Pico's GP6.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Pin {
    Ad(u8),
    Ac(u8),
    Bd(u8),
    Bc(u8),
    Gp(u8),
}

/// A pin together with the name that is printed on the board, if the rig file names a board.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct PinLabel {
    pub pin: Pin,
    pub printed: Option<&'static str>,
}

impl fmt::Display for PinLabel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.printed {
            Some(printed) if printed != self.pin.to_string() => {
                write!(f, "{printed} ({})", self.pin)
            }
            _ => self.pin.fmt(f),
        }
    }
}

impl fmt::Display for Pin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Ad(n) => write!(f, "AD{n}"),
            Self::Ac(n) => write!(f, "AC{n}"),
            Self::Bd(n) => write!(f, "BD{n}"),
            Self::Bc(n) => write!(f, "BC{n}"),
            Self::Gp(n) => write!(f, "GP{n}"),
        }
    }
}

words!(Channel, "a channel", {A => "A", B => "B"});

impl Scalar for Pin {
    const WHAT: &'static str = "a pin";
    const EXAMPLES: &'static [&'static str] = &["AD5", "AC0", "BD2", "GP6"];

    fn parse(text: &str) -> Result<Self, String> {
        // FTDI's own names are ADBUS5 and so on; the RP2040's are GPIO6.
        let text = text.replace("bus", "").replace("gpio", "gp");
        let pin = |prefix, pin: fn(u8) -> Self| number_after(&text, prefix).map(pin);
        pin("ad", Self::Ad)
            .or(pin("ac", Self::Ac))
            .or(pin("bd", Self::Bd))
            .or(pin("bc", Self::Bc))
            .or(pin("gp", Self::Gp))
            .ok_or_else(|| format!("write it like {}", Self::EXAMPLES.join(", ")))
    }
}
