//! Which adapter pin carries which signal.
//!
//! The main type is [`Wiring`]. `rig::config` builds it from a rig file, and an adapter is opened
//! with it.

use std::time::Duration;

use super::board::Board;
use super::model::AdapterModel;
use super::pin::{Channel, Pin, PinLabel};
use super::scan::{self, ScanWiring};
use crate::base::units::Hertz;
use crate::base::wire::{Bus, Output};

/// A rig's checked wiring: no pin is used twice, and each pin can carry its signal.
///
/// Each signal lists the pins that can carry it, with the default in brackets. The FTDI pins are
/// those for `channel` A. With B, the two channels change places.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Wiring {
    pub model: AdapterModel,
    pub board: Option<&'static Board>,
    /// The FTDI channel that has the bus.
    pub channel: Channel,
    pub bus: Bus,
    /// The bus clock after opening.
    pub speed: Hertz,
    /// The pin that measures CLK. FT232H: AD4 to AD7 (AD5). FT2232H: BD2. Pico: GP6 to GP22 (GP6).
    pub clk: Option<Pin>,
    /// The pin that drives CLK, through 1 kΩ. FT2232H: BD0. Pico: GP6 to GP22 (GP8).
    pub clk_drive: Option<Pin>,
    /// The pin that controls the power switch. FTDI: AD4 to AD7, AC0 to AC6 (AC0). Pico: GP6 to
    /// GP22 (GP10).
    pub power: Option<Pin>,
    /// The pin that drives RST. It can be any of the pins for `power` (AC1, GP11).
    pub reset: Option<Pin>,
    /// The LCD outputs that are wired to ADC pins. Pico only: GP26 to GP28.
    pub taps: Vec<(Output, Pin)>,
    /// The multiplexers that reach every LCD output. Pico only. `taps` is then [`scan::TAPS`].
    pub scan: Option<ScanWiring>,
    /// Whether a low level closes the power switch.
    pub power_active_low: bool,
    /// How long the rail takes to come up, and to fall. Each is at most 60 s.
    pub power_on_time: Duration,
    pub power_off_time: Duration,
    /// How long the bridge lets the host be silent before it makes the chip safe.
    pub host_silence: Duration,
    /// The transfer that turns the display off, which the bridge sends by itself after
    /// `host_silence`. It has the I²C address, which SPI ignores, and at most 16 bytes.
    pub display_off: (u8, Vec<u8>),
}

impl Wiring {
    /// Returns the ADC pins in use: those of the taps, then the multiplexers' common pin.
    pub fn analog_pins(&self) -> impl Iterator<Item = Pin> {
        self.taps
            .iter()
            .map(|(_, pin)| *pin)
            .chain(self.scan.as_ref().map(|_| scan::COMMON))
    }

    pub fn label(&self, pin: Pin) -> PinLabel {
        PinLabel::on(self.board, pin)
    }

    /// Returns the title of the board, or the adapter's model if the rig file names no board.
    pub fn adapter_title(&self) -> String {
        self.board
            .map_or(self.model.to_string(), |board| board.to_string())
    }
}
