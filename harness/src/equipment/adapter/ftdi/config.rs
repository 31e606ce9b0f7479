//! The rig file's settings for an FTDI adapter, and the capabilities that follow from them.

use std::time::Duration;

use super::find;
use super::idle_pins::{self, Eeprom};
use super::selector::DeviceSelector;
use crate::base::units::Hertz;
use crate::base::wire::Bus;
use crate::equipment::adapter::board::Board;
use crate::equipment::adapter::capabilities::preferring;
use crate::equipment::adapter::wiring::Wiring;
use crate::equipment::adapter::{
    AdapterCapabilities, AdapterDriver, AdapterError, AdapterModel, BusLimits, Channel,
    LocatedAdapter, Pin, PinLabel, UsablePins, WiredPin, WiringGuide,
};

/// The rig file's settings for an FT232H or FT2232H.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct FtdiConfig {
    pub model: AdapterModel,
    pub board: Option<&'static Board>,
    /// The channel that has the bus.
    pub channel: Channel,
    pub selector: DeviceSelector,
}

impl FtdiConfig {
    /// Only an FT2232H has a second engine, which measures and drives CLK.
    fn has_clock_channel(&self) -> bool {
        self.model == AdapterModel::Ft2232h
    }

    fn usable_pins(&self) -> UsablePins {
        let (bus, other) = (self.channel, self.channel.other());
        let low = (4..=7).map(|bit| bus.low(bit));
        // AC7 is left out: an FT232H pulls it down, so a released RST would not rise.
        let general = (0..=6).map(|bit| bus.high(bit)).chain(low.clone());
        let (clk, clk_drive) = match self.has_clock_channel() {
            true => (vec![other.low(2)], vec![other.low(0)]),
            false => (preferring(&[bus.low(5)], low), Vec::new()),
        };
        let on_board = |mut pins: Vec<Pin>| {
            pins.retain(|pin| self.board.is_none_or(|board| board.printed(*pin).is_some()));
            pins
        };
        UsablePins {
            clk: on_board(clk),
            clk_drive: on_board(clk_drive),
            // The second choices are for boards that do not bring out the high byte.
            power: on_board(preferring(&[bus.high(0), bus.low(6)], general.clone())),
            reset: on_board(preferring(&[bus.high(1), bus.low(7)], general)),
            ..UsablePins::default()
        }
    }
}

impl AdapterDriver for FtdiConfig {
    fn capabilities(&self) -> AdapterCapabilities {
        AdapterCapabilities {
            pins: self.usable_pins(),
            // docs/ftdi.md explains the top speeds.
            i2c: BusLimits {
                top_speed: Hertz(370e3),
                top_read_speed: None,
                shortest_pause: Duration::from_nanos(3_200),
            },
            spi: BusLimits {
                top_speed: Hertz(3e6),
                top_read_speed: Some(Hertz(2e6)),
                shortest_pause: Duration::from_nanos(250),
            },
            reaches_timing_corners: false,
            sets_clock_duty: false,
            changes_clock_cleanly: false,
            polls_clock: !self.has_clock_channel(),
            has_firmware: false,
            has_eeprom: true,
        }
    }

    fn locate(&self, wiring: &Wiring) -> Result<Box<dyn LocatedAdapter>, AdapterError> {
        find::locate(wiring, &self.selector)
    }

    fn serial(&self) -> Option<&str> {
        self.selector.serial.as_deref()
    }

    fn idle_pin_hazards(&self, wiring: &Wiring) -> Vec<(&'static str, String)> {
        idle_pins::hazards(wiring, &Eeprom::default())
    }

    fn wiring_guide(&self, bus: Bus) -> WiringGuide {
        // The adapter is a UART until it is opened. This resistor limits the current that the
        // UART's outputs can drive.
        const GUARD: &str = "470 Ω";
        let [scl, data, data_in, ce] = [0, 1, 2, 3].map(|bit| self.channel.low(bit));
        let is_spi = bus == Bus::Spi;
        let is_pulled_up = self.board.is_some_and(|board| board.has_pull_ups);
        let advice = self.board.iter().flat_map(|board| board.advice);
        WiringGuide {
            ground: self.board.map_or("GND", |board| board.ground),
            supply: self
                .board
                .map_or("3.3 V", |board| board.supply.unwrap_or("a 3.3 V regulator")),
            scl: WiredPin {
                pin: scl,
                resistor: if is_spi { GUARD } else { "" },
            },
            data,
            data_in: Some(WiredPin {
                pin: data_in,
                resistor: GUARD,
            }),
            ce,
            scl_pull_down: is_spi.then_some(if is_pulled_up { "2.2 kΩ" } else { "10 kΩ" }),
            clk_resistor: if self.has_clock_channel() {
                "1 kΩ"
            } else {
                ""
            },
            advice: advice
                .filter(|(only, _)| only.is_none_or(|only| only == bus))
                .map(|(_, text)| *text)
                .collect(),
        }
    }

    fn pin_name(&self, pin: Pin) -> String {
        PinLabel::on(self.board, pin).to_string()
    }
}
