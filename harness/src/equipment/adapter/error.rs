//! What goes wrong with an adapter or its wires. Each message gives the cause and the cure.

use super::pin::Label;

/// The rig's fault, never the chip's.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub(crate) enum AdapterError {
    /// No such device is attached, or there are several and the rig file does not say which.
    #[error("{0}")]
    NotFound(String),
    /// It is attached but cannot be opened: no permission, or held by a driver or a process.
    #[error("{0}")]
    Unavailable(String),
    /// FTDI's Windows driver does not tell which adapter that is.
    #[error(
        "another program has an FTDI adapter open, which may be the rig's: close it, or name a free one with `serial` in the rig file"
    )]
    Hidden,
    /// It opened, but is some other device or runs the wrong firmware.
    #[error("{0}")]
    WrongDevice(String),
    /// The bridge could not be flashed.
    #[error("flashing failed: {0}")]
    Flash(String),
    /// It was unplugged, restarted or reset while in use.
    #[error("the adapter was lost: {0}; check its USB cable and hub")]
    Lost(String),
    /// It answered late, wrongly or not at all, so what the chip saw is unknown.
    #[error("the link to the adapter failed: {0}")]
    Link(String),
    /// It will not do what was asked.
    #[error("the adapter refused: {0}")]
    Refused(String),
    /// The bridge's firmware predates what was asked. The link is as good as before.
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
    NotJoined { out: Label, sense: Label },
    #[error(
        "SDIO is stuck high, or {out} and {sense} are not joined: look for a short to the supply, \
         and wire both to SDIO"
    )]
    HighOrNotJoined { out: Label, sense: Label },
}
