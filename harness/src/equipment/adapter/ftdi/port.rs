//! The USB operations that the driver needs, as traits that real and simulated devices implement.

use std::time::Duration;

use ftdi_embedded_hal::ftdi_mpsse::MpsseSettings;

use crate::equipment::adapter::{AdapterError, Channel};
use crate::system::os;

/// An attached FTDI device.
pub(crate) trait FtdiDevice: Send {
    /// Returns the USB serial number. A board with a blank EEPROM has none.
    fn serial(&self) -> Option<String>;

    /// Returns the serial number, or the USB position if there is none.
    fn name(&self) -> String;

    /// Returns whether the USB link is known to run at 12 Mbit/s or less.
    fn is_slow(&self) -> bool;

    /// Reads the first `count` words of the EEPROM. Returns `None` if they cannot be read.
    fn eeprom(&self, count: u16) -> Option<Vec<u16>>;

    /// Claims a channel for exclusive use, even if the device's USB address has changed.
    fn claim(&mut self, channel: Channel) -> Result<Box<dyn ChannelPort>, UsbError>;
}

/// A claimed channel. Dropping it leaves the pins as they are.
pub(crate) trait ChannelPort: Send {
    /// Stops the MPSSE even in the middle of a command, empties both FIFOs, and restarts it.
    fn restart(&mut self, settings: &MpsseSettings) -> Result<(), UsbError>;

    /// Sends `commands`, and returns once the device has accepted all of them.
    fn write(&mut self, commands: &[u8], timeout: Duration) -> Result<(), UsbError>;

    /// Appends the reply bytes that arrive within about one period of the latency timer, if any. It
    /// stops waiting once it has `wanted` bytes.
    fn read(&mut self, replies: &mut Vec<u8>, wanted: usize) -> Result<(), UsbError>;

    /// Returns the time since a fixed moment, on the clock that the time-outs use.
    fn now(&self) -> Duration;
}

/// The reason why a device cannot be reached. Each message is printed after the adapter's name.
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
    /// Converts this to an [`AdapterError`] about the adapter called `name`.
    pub(super) fn to_adapter_error(&self, name: &str) -> AdapterError {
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
