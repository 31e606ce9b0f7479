//! The items that start a message in each direction, and the rig configuration.

use serde::{Deserialize, Serialize};

use crate::MAX_TAPS;

/// Pairs a response with its request.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tag {
    /// A random number that the host picks each time it opens the bridge.
    pub session: u64,
    /// Increases with each new request of a session, and stays the same for a retry.
    pub sequence: u64,
}

/// A request from the host.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Request<'a> {
    /// Asks for the bridge's version and identity. This changes nothing.
    Hello,
    /// Parks the rig of any earlier session and starts this one.
    Open(#[serde(borrow)] Config<'a>),
    /// Performs the ops that follow.
    Run,
}

/// A response from the bridge.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Response {
    /// The answer to a hello. An [`Identity`] follows, in the format of this version.
    Hello {
        /// The bridge's [`VERSION`](crate::VERSION).
        version: u16,
    },
    /// The request was accepted.
    Done,
    /// The request was refused, and no part of it was performed.
    Refused(Refusal),
}

/// The reason why a request was refused.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Refusal {
    /// The bridge has restarted, or another host has opened it.
    UnknownSession,
    /// The host was silent for too long, and the bridge has made the chip safe.
    Silence,
    /// The request cannot be decoded, or its wiring is impossible.
    Invalid,
}

/// The identity of a bridge: its firmware, serial number and board.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Identity<'a> {
    /// A digest of the firmware's source.
    pub build: &'a str,
    /// The USB serial number.
    pub serial: &'a str,
    /// The pins that the board offers.
    pub capabilities: Capabilities,
}

/// The pins that a board offers in addition to the bus pins. Bit n stands for GPIO n.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Capabilities {
    /// The pins that can be used for CLK, power and reset.
    pub signal_pins: u32,
    /// The pins that can be used for LCD taps.
    pub analog_pins: u32,
}

impl Capabilities {
    /// The Raspberry Pi Pico: GP6 to GP22, and GP26 to GP28.
    pub const PICO: Self = Self {
        signal_pins: (1 << 23) - (1 << 6),
        analog_pins: (1 << 29) - (1 << 26),
    };

    /// Returns the first pin in `config` that cannot serve its purpose, or is used twice.
    #[inline]
    pub fn first_invalid_pin(self, config: &Config) -> Option<u8> {
        let power = config.power.map(|switch| switch.pin);
        let signals = [config.clk, config.clk_drive, power, config.reset];
        let first_invalid = |pins: &[Option<u8>], mut free: u32| {
            pins.iter().flatten().copied().find(|&pin| {
                let bit = 1u32.checked_shl(pin.into()).unwrap_or(0) & free;
                free &= !bit;
                bit == 0
            })
        };
        first_invalid(&signals, self.signal_pins).or(first_invalid(&config.taps, self.analog_pins))
    }
}

/// The bus between bridge and chip.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Bus {
    /// I²C.
    I2c,
    /// 3-wire SPI.
    Spi,
}

/// A rig's wiring, by GPIO number, and how to make its chip safe.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Config<'a> {
    /// Which bus is wired.
    pub bus: Bus,
    /// The shortest period of the bus clock.
    pub period_nanos: u32,
    /// The pin that reads CLK.
    pub clk: Option<u8>,
    /// The pin that drives CLK through a resistor.
    pub clk_drive: Option<u8>,
    /// The switch in the chip's supply.
    pub power: Option<PowerSwitch>,
    /// The pin that pulls RST low.
    pub reset: Option<u8>,
    /// The LCD taps, in the order in which they are sampled.
    pub taps: [Option<u8>; MAX_TAPS],
    /// How long the host may be silent after a response before the bridge makes the chip safe.
    pub silence_micros: u64,
    /// The I²C address to which `display_off` is sent.
    pub address: u8,
    /// The bytes that turn the display off.
    pub display_off: &'a [u8],
}

/// The switch in the chip's supply.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct PowerSwitch {
    /// The pin that drives the switch's enable input.
    pub pin: u8,
    /// Whether a low level turns the power on.
    pub active_low: bool,
    /// How long the rail takes to come up.
    pub on_micros: u32,
    /// How long the rail takes to fall.
    pub off_micros: u32,
}
