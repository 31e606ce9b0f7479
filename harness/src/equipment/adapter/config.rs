//! The list of the kinds of adapter. A new kind is added here.

use super::attached::AttachedDevice;
use super::driver::AdapterDriver;
use super::flash;
use super::ftdi::{self, FtdiConfig};
use super::pico::{self, PicoConfig};

/// Which adapter a rig uses, and how to reach it.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum AdapterConfig {
    Ftdi(FtdiConfig),
    Pico(PicoConfig),
}

impl AdapterConfig {
    pub fn driver(&self) -> &dyn AdapterDriver {
        match self {
            Self::Ftdi(config) => config,
            Self::Pico(config) => config,
        }
    }

    /// Returns the same configuration, no longer tied to one device by its serial number.
    pub fn without_serial(mut self) -> Self {
        match &mut self {
            Self::Ftdi(config) => config.selector.serial = None,
            Self::Pico(config) => config.port = pico::PortSelector::Any,
        }
        self
    }
}

/// Lists the attached devices that a rig could use, in groups with a title each.
///
/// With `config`, the list also has devices under any custom USB id that it names.
pub(crate) fn attached_devices(
    config: Option<&AdapterConfig>,
) -> Vec<(&'static str, Vec<AttachedDevice>)> {
    let custom_id = match config {
        Some(AdapterConfig::Ftdi(config)) => config.selector.id,
        _ => None,
    };
    vec![
        ("FTDI adapters", ftdi::attached(custom_id)),
        ("Serial ports", pico::attached()),
        ("Debug probes", flash::probes()),
    ]
}
