//! Finds a bridge on a local serial port, and flashes it on opening if necessary.

use std::thread;
use std::time::{Duration, Instant};

use super::{BridgeLink, PicoAdapter, PortSelector};
use crate::equipment::adapter::flash::{self, FirmwareConfig};
use crate::equipment::adapter::wiring::Wiring;
use crate::equipment::adapter::{Adapter, AdapterError, LocatedAdapter};

/// How long a flashed bridge has to appear on USB and be given its permissions.
const RECONNECT_TIMEOUT: Duration = Duration::from_secs(10);
const RECONNECT_POLL: Duration = Duration::from_millis(100);

/// Finds the bridge on `port` without talking to it.
///
/// If `firmware` is given, the bridge need not be attached yet. Opening then flashes a bridge that
/// is absent, does not answer or runs another build.
pub(crate) fn locate(
    wiring: &Wiring,
    port: &PortSelector,
    firmware: Option<&FirmwareConfig>,
) -> Result<Box<dyn LocatedAdapter>, AdapterError> {
    let expected = firmware.map(ExpectedFirmware::read).transpose()?;
    let port = match port.resolve()? {
        Some(resolved) => resolved,
        None if expected.is_some() => port.clone(),
        None => return Err(port.not_attached_error()),
    };
    Ok(Box::new(LocatedPico {
        wiring: wiring.clone(),
        key: port.key(),
        port,
        expected,
    }))
}

/// A local bridge that has not been opened yet.
struct LocatedPico {
    wiring: Wiring,
    key: String,
    port: PortSelector,
    /// This is cleared once the bridge has been seen to run the firmware. If the bridge is absent
    /// after that, the cause is its cable, and flashing would not help.
    expected: Option<ExpectedFirmware>,
}

impl LocatedAdapter for LocatedPico {
    fn key(&self) -> String {
        self.key.clone()
    }

    fn open(&mut self) -> Result<Box<dyn Adapter>, AdapterError> {
        let link = match &self.expected {
            Some(expected) => expected.connect_or_flash(&self.port)?,
            None => self.port.connect()?,
        };
        self.expected = None;
        if let Ok(Some(resolved)) = self.port.resolve() {
            self.port = resolved;
        }
        Ok(Box::new(PicoAdapter::open(link, &self.wiring)?))
    }
}

/// The firmware that a rig file names, with its build id.
struct ExpectedFirmware {
    firmware: FirmwareConfig,
    build: String,
}

impl ExpectedFirmware {
    fn read(firmware: &FirmwareConfig) -> Result<Self, AdapterError> {
        Ok(Self {
            build: flash::build_id(firmware.elf.as_deref())?,
            firmware: firmware.clone(),
        })
    }

    fn connect_or_flash(&self, port: &PortSelector) -> Result<BridgeLink, AdapterError> {
        match self.connect(port) {
            Err(AdapterError::NotFound(_) | AdapterError::WrongDevice(_)) => {}
            other => return other,
        }
        flash::flash(&self.firmware)?;

        let deadline = Instant::now() + RECONNECT_TIMEOUT;
        loop {
            match self.connect(port) {
                Err(_) if Instant::now() < deadline => thread::sleep(RECONNECT_POLL),
                Err(AdapterError::NotFound(why) | AdapterError::WrongDevice(why)) => {
                    return Err(AdapterError::Flash(format!(
                        "the image is in the flash and verified, but no bridge runs it; check \
                         that the probe and the port belong to the same Pico ({why})"
                    )));
                }
                other => return other,
            }
        }
    }

    fn connect(&self, port: &PortSelector) -> Result<BridgeLink, AdapterError> {
        let link = port.connect()?;
        if link.info.build != self.build {
            return Err(AdapterError::WrongDevice(format!(
                "the bridge runs build {}, not {}",
                link.info.build, self.build
            )));
        }
        Ok(link)
    }
}
