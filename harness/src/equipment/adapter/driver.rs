//! What each kind of adapter provides before a device is opened.

use super::capabilities::AdapterCapabilities;
use super::error::AdapterError;
use super::flash::FirmwareConfig;
use super::interface::LocatedAdapter;
use super::pin::Pin;
use super::wiring::Wiring;
use crate::base::wire::Bus;

/// Describes and finds the adapter that a rig file names. Only `locate` touches hardware.
pub(crate) trait AdapterDriver {
    fn capabilities(&self) -> AdapterCapabilities;

    /// Finds the device on this machine, without opening it.
    fn locate(&self, wiring: &Wiring) -> Result<Box<dyn LocatedAdapter>, AdapterError>;

    /// Returns the function that reaches the device through a serial port which another host
    /// forwards, or `None` if the adapter is not behind a serial port.
    fn remote_locator(&self) -> Option<RemoteLocator> {
        None
    }

    /// Returns the USB serial number that the rig file gives.
    fn serial(&self) -> Option<&str>;

    /// Returns the firmware that the rig file wants the adapter to run.
    fn firmware(&self) -> Option<&FirmwareConfig> {
        None
    }

    /// Returns each signal whose pin acts on the chip before an adapter with factory settings is
    /// opened, with a message that gives the cause and the cure.
    fn idle_pin_hazards(&self, _wiring: &Wiring) -> Vec<(&'static str, String)> {
        Vec::new()
    }

    /// Returns the adapter's end of the wire list for `bus`.
    fn wiring_guide(&self, bus: Bus) -> WiringGuide;

    /// Returns the name by which a person finds `pin` on the board.
    fn pin_name(&self, pin: Pin) -> String;
}

/// Locates an adapter whose serial port is forwarded at a host and TCP port.
pub(crate) type RemoteLocator = fn(&Wiring, String, u16) -> Box<dyn LocatedAdapter>;

/// How to wire an adapter's supply and bus pins, for `hil doctor --wiring`.
pub(crate) struct WiringGuide {
    pub ground: &'static str,
    /// Where 3.3 V comes from.
    pub supply: &'static str,
    pub scl: WiredPin,
    /// The pin that sends on SDA or SDIO.
    pub data: Pin,
    /// The pin that listens to SDA or SDIO, if that is not `data`.
    pub data_in: Option<WiredPin>,
    pub ce: Pin,
    /// The resistor from the adapter's SCL pin to ground, if it needs one.
    pub scl_pull_down: Option<&'static str>,
    /// The resistor in the wire that measures CLK. Empty for none.
    pub clk_resistor: &'static str,
    /// Further sentences about this board.
    pub advice: Vec<&'static str>,
}

/// An adapter pin with the resistor in series with it.
pub(crate) struct WiredPin {
    pub pin: Pin,
    /// Empty for none.
    pub resistor: &'static str,
}
