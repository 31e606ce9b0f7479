//! The stub that replaces `probe.rs` in a build without the `flash` feature.

use super::image::{FirmwareImage, Flashed};
use crate::equipment::adapter::AttachedDevice;

pub(crate) fn probes() -> Vec<AttachedDevice> {
    Vec::new()
}

pub(super) fn flash(_: FirmwareImage, _: Option<&str>) -> Result<Flashed, String> {
    Err(
        "this hil was built without the `flash` feature: install it with the default features, \
         or copy a UF2 (`hil flash ELF --uf2 FILE`) to the Pico"
            .to_owned(),
    )
}
