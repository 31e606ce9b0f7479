//! The behaviour and the failures of a simulated adapter's USB link.
//!
//! Both the FTDI and the Pico models take a `UsbConfig`. It sets the link's latency, and can inject
//! a [`UsbFault`] into one round trip, or an `OpenFailure` into every attempt to open the device.

use std::time::Duration;

/// The settings of the USB link between the host and a simulated adapter.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct UsbConfig {
    /// The adapter's serial number.
    pub serial: String,
    /// The latency of each round trip, in addition to the time that the adapter's work takes.
    pub round_trip: Duration,
    /// How long an MPSSE pin command takes. FTDI does not specify it.
    pub pin_command: Duration,
    /// The number of a round trip, and a fault to inject into it once. Round trips are counted from
    /// 0 over the device's whole life, even if it is reopened.
    pub fault: Option<(u64, UsbFault)>,
    /// The reason why the device cannot be opened, if any.
    pub obstacle: Option<UsbOpenFailure>,
}

impl Default for UsbConfig {
    fn default() -> Self {
        Self {
            serial: "SIM00001".to_owned(),
            round_trip: Duration::from_millis(1),
            pin_command: Duration::from_nanos(500),
            fault: None,
            obstacle: None,
        }
    }
}

/// A failure of one round trip.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum UsbFault {
    /// The request never arrives.
    LostRequest,
    /// The request is carried out and its reply never arrives.
    LostReply,
    /// The second half of the reply never arrives.
    CutReply,
    /// Stray bytes come before the reply.
    Noise,
    /// The device loses power and comes back at once. Open handles become invalid.
    Replug,
    /// The device loses power for good.
    Unplug,
}

/// A reason why the operating system refuses to open a device.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum UsbOpenFailure {
    /// The user has no permission to open the device.
    NoPermission,
    /// `ftdi_sio` holds the device and cannot be detached. This applies to FTDI adapters only.
    KernelDriver,
    /// Another process has the device open.
    Busy,
}
