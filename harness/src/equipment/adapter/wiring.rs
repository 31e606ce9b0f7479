//! Which adapter pin carries which signal.

use std::fmt;
use std::time::Duration;

use pcf8551_hil_protocol::{CE_PIN, SCL_PIN, SDA_PIN};

use super::board::Board;
use super::scan::{self, Scan};
use crate::base::parse::{Scalar, numbered, words};
use crate::base::units::Hertz;
use crate::base::wire::{Bus, Output};

/// The kinds of adapter.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Model {
    Ft232h,
    Ft2232h,
    Pico,
}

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

    /// A pin of its low byte.
    pub fn low(self, bit: u8) -> Pin {
        match self {
            Self::A => Pin::Ad(bit),
            Self::B => Pin::Bd(bit),
        }
    }

    /// A pin of its high byte.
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

/// A pin as its user knows it: by the name on the board, if the rig file names one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Label {
    pub pin: Pin,
    pub printed: Option<&'static str>,
}

impl Label {
    pub fn on(board: Option<&Board>, pin: Pin) -> Self {
        Self {
            pin,
            printed: board.and_then(|board| board.printed(pin)),
        }
    }
}

/// A rig's checked wiring: no pin is used twice, and each can do its job.
///
/// The FTDI pins below are those for `channel` A. With B, the two channels change places.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Wiring {
    pub model: Model,
    pub board: Option<&'static Board>,
    /// The FTDI channel that has the bus.
    pub channel: Channel,
    pub bus: Bus,
    /// The bus clock after opening.
    pub speed: Hertz,
    /// FT232H: AD4 to AD7 (AD5). FT2232H: BD2. Pico: GP6 to GP22 (GP6).
    pub clk: Option<Pin>,
    /// FT2232H: BD0. Pico: GP6 to GP22 (GP8). It reaches CLK through 1 kΩ.
    pub clk_drive: Option<Pin>,
    /// FTDI: AD4 to AD7, AC0 to AC6 (AC0). Pico: GP6 to GP22 (GP10).
    pub power: Option<Pin>,
    /// The same pins as `power` (AC1, GP11).
    pub reset: Option<Pin>,
    /// Pico only: GP26 to GP28.
    pub taps: Vec<(Output, Pin)>,
    /// Pico only. `taps` are then [`scan::TAPS`].
    pub scan: Option<Scan>,
    /// Whether a low level closes the power switch.
    pub power_active_low: bool,
    /// How long the rail takes to come up, and to fall. Each is at most 60 s.
    pub power_on_time: Duration,
    pub power_off_time: Duration,
    /// How long the bridge lets the host be silent before it makes the chip safe.
    pub host_silence: Duration,
    /// The transfer that turns the display off, which the bridge sends by itself then: the I²C
    /// address, which SPI ignores, and at most 16 bytes.
    pub display_off: (u8, Vec<u8>),
}

impl Wiring {
    /// Those for SCL, sending data, receiving it, and CE. They are fixed.
    pub fn bus_pins(&self) -> [Pin; 4] {
        match self.model {
            Model::Pico => [SCL_PIN, SDA_PIN, SDA_PIN, CE_PIN].map(Pin::Gp),
            _ => [0, 1, 2, 3].map(|bit| self.channel.low(bit)),
        }
    }

    /// Those of the taps, and then of the multiplexers.
    pub fn analog_pins(&self) -> impl Iterator<Item = Pin> {
        self.taps
            .iter()
            .map(|(_, pin)| *pin)
            .chain(self.scan.as_ref().map(|_| scan::COMMON))
    }

    pub fn label(&self, pin: Pin) -> Label {
        Label::on(self.board, pin)
    }
}

impl fmt::Display for Label {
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

words!(Model, "an adapter", {Ft232h => "ft232h", Ft2232h => "ft2232h", Pico => "pico"});
words!(Channel, "a channel", {A => "A", B => "B"});

impl Scalar for Pin {
    const WHAT: &'static str = "a pin";
    const EXAMPLES: &'static [&'static str] = &["AD5", "AC0", "BD2", "GP6"];

    fn parse(text: &str) -> Result<Self, String> {
        // FTDI's own names are ADBUS5 and so on; the RP2040's are GPIO6.
        let text = text.replace("bus", "").replace("gpio", "gp");
        let pin = |prefix, pin: fn(u8) -> Self| numbered(&text, prefix).map(pin);
        pin("ad", Self::Ad)
            .or(pin("ac", Self::Ac))
            .or(pin("bd", Self::Bd))
            .or(pin("bc", Self::Bc))
            .or(pin("gp", Self::Gp))
            .ok_or_else(|| format!("write it like {}", Self::EXAMPLES.join(", ")))
    }
}
