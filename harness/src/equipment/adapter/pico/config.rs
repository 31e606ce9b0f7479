//! The rig file's settings for a Pico bridge, and the bridge's capabilities.

use std::time::Duration;

use pcf8551_hil_protocol::{CE_PIN, SCL_PIN, SDA_PIN};

use super::port::PortSelector;
use super::{locate, remote};
use crate::base::units::Hertz;
use crate::base::wire::Bus;
use crate::equipment::adapter::capabilities::preferring;
use crate::equipment::adapter::driver::RemoteLocator;
use crate::equipment::adapter::flash::FirmwareConfig;
use crate::equipment::adapter::wiring::Wiring;
use crate::equipment::adapter::{
    AdapterCapabilities, AdapterDriver, AdapterError, BusLimits, LocatedAdapter, Pin, UsablePins,
    WiredPin, WiringGuide, scan,
};

/// The header pins of GP0 to GP28. A Pico does not bring out GP23 to GP25.
const HEADER_PINS: [u8; 29] = [
    1, 2, 4, 5, 6, 7, 9, 10, 11, 12, 14, 15, 16, 17, 19, 20, 21, 22, 24, 25, 26, 27, 29, 0, 0, 0,
    31, 32, 34,
];

/// The rig file's settings for a Pico that runs the bridge firmware.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct PicoConfig {
    pub port: PortSelector,
    /// If this is set, a bridge that runs another build is flashed when it is opened.
    pub firmware: Option<FirmwareConfig>,
}

impl AdapterDriver for PicoConfig {
    fn capabilities(&self) -> AdapterCapabilities {
        let up_to = |last, default| preferring(&[Pin::Gp(default)], (6..=last).map(Pin::Gp));
        AdapterCapabilities {
            pins: UsablePins {
                clk: up_to(22, 6),
                clk_drive: up_to(22, 8),
                power: up_to(22, 10),
                reset: up_to(22, 11),
                scan: up_to(23 - scan::LINES as u8, 12),
                taps: (26..=28).map(Pin::Gp).collect(),
            },
            // docs/pico.md explains the top speeds.
            i2c: BusLimits {
                top_speed: Hertz(360e3),
                top_read_speed: None,
                shortest_pause: Duration::from_nanos(2_500),
            },
            spi: BusLimits {
                top_speed: Hertz(1e6),
                top_read_speed: None,
                shortest_pause: Duration::from_nanos(250),
            },
            reaches_timing_corners: true,
            sets_clock_duty: true,
            changes_clock_cleanly: true,
            polls_clock: false,
            has_firmware: true,
            has_eeprom: false,
        }
    }

    fn locate(&self, wiring: &Wiring) -> Result<Box<dyn LocatedAdapter>, AdapterError> {
        locate::locate(wiring, &self.port, self.firmware())
    }

    fn remote_locator(&self) -> Option<RemoteLocator> {
        Some(remote::locate)
    }

    fn serial(&self) -> Option<&str> {
        match &self.port {
            PortSelector::Serial(serial) => Some(serial),
            PortSelector::Any | PortSelector::Path(_) => None,
        }
    }

    fn firmware(&self) -> Option<&FirmwareConfig> {
        self.firmware.as_ref()
    }

    fn wiring_guide(&self, _: Bus) -> WiringGuide {
        WiringGuide {
            ground: "GND (pin 3)",
            supply: "3V3 (pin 36)",
            scl: WiredPin {
                pin: Pin::Gp(SCL_PIN),
                resistor: "",
            },
            data: Pin::Gp(SDA_PIN),
            data_in: None,
            ce: Pin::Gp(CE_PIN),
            scl_pull_down: None,
            clk_resistor: "",
            advice: Vec::new(),
        }
    }

    fn pin_name(&self, pin: Pin) -> String {
        match pin {
            Pin::Gp(number) => format!("{pin} (pin {})", HEADER_PINS[usize::from(number)]),
            _ => pin.to_string(),
        }
    }
}
