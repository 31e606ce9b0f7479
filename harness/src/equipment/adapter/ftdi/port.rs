//! What the adapter needs of USB, so that a real device and a simulated one can lie under it.

use std::time::Duration;

use ftdi_embedded_hal::ftdi_mpsse::MpsseSettings;

use crate::equipment::adapter::{AdapterError, Channel};
use crate::system::os;

/// An attached FTDI device.
pub(crate) trait Device: Send {
    /// Its USB serial. A board with a blank EEPROM has none.
    fn serial(&self) -> Option<String>;

    /// Its serial, or else where it is plugged in.
    fn name(&self) -> String;

    /// Whether its link is known to run at 12 Mbit/s or less.
    fn is_slow(&self) -> bool;

    /// The first `count` words of its EEPROM, if it gives them.
    fn eeprom(&self, count: u16) -> Option<Vec<u16>>;

    /// Takes a channel for ourselves, wherever on USB the device now is.
    fn claim(&mut self, channel: Channel) -> Result<Box<dyn Port>, UsbError>;
}

/// A claimed channel. Dropping it leaves the pins as they are.
pub(crate) trait Port: Send {
    /// Stops the MPSSE whatever it is doing, empties both FIFOs, and starts it afresh.
    fn restart(&mut self, settings: &MpsseSettings) -> Result<(), UsbError>;

    /// Returns once the device has taken all of `commands`.
    fn write(&mut self, commands: &[u8], timeout: Duration) -> Result<(), UsbError>;

    /// Appends the replies that arrive within about one period of the latency timer, if any.
    /// It stops waiting once it has `wanted` of them.
    fn read(&mut self, replies: &mut Vec<u8>, wanted: usize) -> Result<(), UsbError>;

    /// The time since some fixed moment, by the clock that the time-outs follow.
    fn now(&self) -> Duration;
}

/// Why a device cannot be reached. Each message follows the adapter's name.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub(crate) enum UsbError {
    #[error("is no longer attached")]
    Gone,
    #[error(
        "cannot be opened: no permission. Copy rigs/60-pcf8551-hil.rules to /etc/udev/rules.d, \
         join the group plugdev, and plug the adapter in again"
    )]
    NoPermission,
    #[error(
        "is held by the kernel's ftdi_sio driver, which could not be detached. Close whatever \
         uses its /dev/ttyUSB port, or unload the driver with `sudo modprobe -r ftdi_sio`"
    )]
    KernelDriver,
    #[error(
        "is in use by another process. End that process; {}",
        os::advice(
            "`sudo fuser -v /dev/bus/usb/*/*` names it",
            "it may be a terminal on the adapter's COM port"
        )
    )]
    Busy,
    #[error("failed a USB transfer ({0}). Try another cable or port, without a hub")]
    Transfer(String),
}

impl UsbError {
    /// As an error of the adapter called `name`.
    pub(super) fn of(&self, name: &str) -> AdapterError {
        let message = format!("{name} {self}");
        match self {
            Self::Gone => AdapterError::Lost(message),
            Self::NoPermission | Self::KernelDriver | Self::Busy => {
                AdapterError::Unavailable(message)
            }
            Self::Transfer(_) => AdapterError::Link(message),
        }
    }
}
