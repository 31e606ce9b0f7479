//! Which adapter pin carries which signal.

use std::time::Duration;

use super::board::Board;
pub(crate) use super::model::Model;
use super::pin::{Channel, Label, Pin};
use super::scan::{self, Scan};
use crate::base::units::Hertz;
use crate::base::wire::{Bus, Output};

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

    /// Returns the title of the board, or the adapter's model if the rig file names no board.
    pub fn adapter_title(&self) -> String {
        self.board
            .map_or(self.model.to_string(), |board| board.to_string())
    }
}
