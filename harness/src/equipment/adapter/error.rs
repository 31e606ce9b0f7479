//! The errors of an adapter and its wires. Each message gives the cause and the fix.

use super::pin::PinLabel;

/// An error of the adapter. It is always a fault of the rig, never of the chip.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub(crate) enum AdapterError {
    /// No such device is attached, or there are several and the rig file does not say which.
    #[error("{0}")]
    NotFound(String),
    /// The device cannot be opened: we lack permission, or a driver or process holds it.
    #[error("{0}")]
    Unavailable(String),
    /// Another program has an FTDI adapter open, and FTDI's Windows driver does not tell which.
    #[error(
        "another program has an FTDI adapter open, which may be the rig's: close it, or name a free one with `serial` in the rig file"
    )]
    Hidden,
    /// The device opened, but is not the expected kind or runs the wrong firmware.
    #[error("{0}")]
    WrongDevice(String),
    /// The bridge could not be flashed.
    #[error("flashing failed: {0}")]
    Flash(String),
    /// The device was unplugged, restarted or reset while in use.
    #[error("the adapter was lost: {0}; check its USB cable and hub")]
    Lost(String),
    /// The device answered late, wrongly or not at all, so we do not know what the chip received.
    #[error("the link to the adapter failed: {0}")]
    Link(String),
    /// The device refused the request.
    #[error("the adapter refused: {0}")]
    Refused(String),
    /// The bridge's firmware is too old for the request. The link is still usable.
    #[error("the bridge's firmware cannot {0}; `hil flash` updates it")]
    Outdated(&'static str),
    /// A fault of the wiring stopped a transfer.
    #[error(transparent)]
    Lines(LineFault),
}

/// A fault of the bus wiring.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub(crate) enum LineFault {
    #[error("the bus has no pull-ups: fit 2.2 kΩ from SDA and from SCL to the chip's VDD")]
    NoPullUps,
    #[error(
        "{line} is stuck low: look for a short to ground, and check that the chip and its \
         pull-ups have power"
    )]
    StuckLow { line: &'static str },
    #[error("{line} is stuck high: look for a short to the supply")]
    StuckHigh { line: &'static str },
    #[error(
        "{out} and {sense} are not joined: {out} sends and {sense} listens, so wire both to the data line"
    )]
    NotJoined { out: PinLabel, sense: PinLabel },
    #[error(
        "SDIO is stuck high, or {out} and {sense} are not joined: look for a short to the supply, \
         and wire both to SDIO"
    )]
    HighOrNotJoined { out: PinLabel, sense: PinLabel },
}
