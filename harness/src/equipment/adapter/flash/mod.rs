//! Getting the bridge firmware onto a Pico: through a debug probe, or as a UF2 file.

mod image;
#[cfg_attr(not(feature = "flash"), path = "no_probe.rs")]
mod probe;
#[cfg(feature = "flash")]
mod progress;
mod uf2;

use std::path::{Path, PathBuf};

use crate::equipment::adapter::AdapterError;
use image::Image;
pub(crate) use image::{BUILT_IN, Flashed};
pub(crate) use probe::probes;
pub(crate) use uf2::is_bridge_uf2;

/// What to flash, and with what.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Firmware {
    /// `None` for the one that is built in.
    pub elf: Option<PathBuf>,
    /// `VID:PID` or `VID:PID:SERIAL`, as probe-rs takes it. Needed when several are attached.
    pub probe: Option<String>,
}

/// Writes and verifies the firmware unless it is there already, then resets the Pico. Shows its
/// progress on stderr.
pub(crate) fn flash(firmware: &Firmware) -> Result<Flashed, AdapterError> {
    let image = Image::read(firmware.elf.as_deref())?;
    probe::flash(image, firmware.probe.as_deref()).map_err(AdapterError::Flash)
}

/// The firmware as a file to copy to a Pico that was started with BOOTSEL held.
pub(crate) fn uf2(elf: Option<&Path>) -> Result<Vec<u8>, AdapterError> {
    Ok(uf2::encode(&Image::read(elf)?.bytes))
}

/// What a bridge that runs this firmware reports as its build.
pub(crate) fn build_id(elf: Option<&Path>) -> Result<String, AdapterError> {
    Ok(Image::read(elf)?.build)
}
