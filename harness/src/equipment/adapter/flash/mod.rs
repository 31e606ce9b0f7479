//! Puts the bridge firmware on a Pico, through a debug probe or as a UF2 file.
//!
//! `FirmwareConfig` names the ELF file and the probe. [`flash`] writes that firmware with probe-rs,
//! and [`uf2()`] converts it for the Pico's boot ROM. Both first check that the ELF file is bridge
//! firmware that can boot. `hil flash` uses them, and the Pico driver calls [`flash`] when a bridge
//! does not report the expected [`build_id`].

mod image;
#[cfg_attr(not(feature = "flash"), path = "no_probe.rs")]
mod probe;
#[cfg(feature = "flash")]
mod progress;
mod uf2;

use std::path::{Path, PathBuf};

use crate::equipment::adapter::AdapterError;
use image::FirmwareImage;
pub(crate) use image::{BUILT_IN_ELF, Flashed};
pub(crate) use probe::probes;
pub(crate) use uf2::is_bridge_uf2;

/// The firmware to flash, and the debug probe to use.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct FirmwareConfig {
    /// The ELF file, or `None` for the built-in firmware.
    pub elf: Option<PathBuf>,
    /// The probe, as `VID:PID` or `VID:PID:SERIAL` in probe-rs's syntax. It is needed when several
    /// are attached.
    pub probe: Option<String>,
}

/// Writes and verifies the firmware unless it is there already, then resets the Pico. Shows its
/// progress on stderr.
pub(crate) fn flash(firmware: &FirmwareConfig) -> Result<Flashed, AdapterError> {
    let image = FirmwareImage::read(firmware.elf.as_deref())?;
    probe::flash(image, firmware.probe.as_deref()).map_err(AdapterError::Flash)
}

/// Returns the firmware as a file to copy to a Pico that was started with BOOTSEL held.
pub(crate) fn uf2(elf: Option<&Path>) -> Result<Vec<u8>, AdapterError> {
    Ok(uf2::encode(&FirmwareImage::read(elf)?.bytes))
}

/// Returns the build id that a bridge reports when it runs this firmware.
pub(crate) fn build_id(elf: Option<&Path>) -> Result<String, AdapterError> {
    Ok(FirmwareImage::read(elf)?.build)
}
