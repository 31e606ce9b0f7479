//! How the Pico's pins are wired to the bench.

use pcf8551_hil_protocol::{CE_PIN, SCL_PIN, SDA_PIN};

use crate::{Net, Output};

/// The Pico's wires other than the bus, by GPIO number.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Pinout {
    /// The pin that is wired directly to CLK.
    pub clk: Option<u8>,
    /// The pin that is wired to CLK through 1 kΩ.
    pub clk_drive: Option<u8>,
    /// The pin that is wired to the power switch's enable.
    pub power: Option<u8>,
    /// The pin that is wired to RST.
    pub reset: Option<u8>,
    /// The ADC pins that are wired to LCD outputs.
    pub taps: Vec<Tap>,
}

/// An LCD output that reaches an ADC pin through a buffer.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Tap {
    /// The ADC's GPIO.
    pub pin: u8,
    /// The chip's output.
    pub output: Output,
    /// Volts at the pin for each volt at the output.
    pub gain: f64,
}

impl Pinout {
    /// Returns the net that a pin is directly wired to.
    #[inline]
    pub fn net(&self, pin: u8) -> Option<Net> {
        match pin {
            SDA_PIN => Some(Net::Sda),
            SCL_PIN => Some(Net::Scl),
            CE_PIN => Some(Net::Ce),
            _ if self.clk == Some(pin) => Some(Net::Clk),
            _ if self.power == Some(pin) => Some(Net::Power),
            _ if self.reset == Some(pin) => Some(Net::Reset),
            _ => None,
        }
    }

    /// Returns the net that a pin reads. `clk_drive` reads CLK through its resistor.
    #[inline]
    pub fn sensed(&self, pin: u8) -> Option<Net> {
        self.net(pin)
            .or((self.clk_drive == Some(pin)).then_some(Net::Clk))
    }

    /// Returns the tap on a pin, if there is one.
    pub fn tap(&self, pin: u8) -> Option<Tap> {
        self.taps.iter().copied().find(|tap| tap.pin == pin)
    }
}
