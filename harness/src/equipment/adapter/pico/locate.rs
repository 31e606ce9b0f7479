//! A real bridge before it is opened, and flashing it when it needs that.

use std::thread;
use std::time::{Duration, Instant};

use super::{Link, Pico, Port};
use crate::equipment::adapter::flash::{self, Firmware};
use crate::equipment::adapter::wiring::Wiring;
use crate::equipment::adapter::{Adapter, AdapterError, LocatedAdapter};

/// How long a flashed bridge has to appear on USB and be given its permissions.
const RETURN_TIME: Duration = Duration::from_secs(10);
const RETURN_POLL: Duration = Duration::from_millis(100);

/// Finds the bridge on `port` without talking to it.
///
/// With `firmware` it need not be there yet: opening flashes one that is absent, does not answer
/// or runs another build.
pub(crate) fn locate(
    wiring: &Wiring,
    port: &Port,
    firmware: Option<&Firmware>,
) -> Result<Box<dyn LocatedAdapter>, AdapterError> {
    let wanted = firmware.map(Wanted::read).transpose()?;
    let port = match port.resolve()? {
        Some(resolved) => resolved,
        None if wanted.is_some() => port.clone(),
        None => return Err(port.absent()),
    };
    Ok(Box::new(Bridge {
        wiring: wiring.clone(),
        key: port.key(),
        port,
        wanted,
    }))
}

struct Bridge {
    wiring: Wiring,
    key: String,
    port: Port,
    /// Until the bridge has been seen to run it. After that, absence is a matter of cables.
    wanted: Option<Wanted>,
}

impl LocatedAdapter for Bridge {
    fn key(&self) -> String {
        self.key.clone()
    }

    fn open(&mut self) -> Result<Box<dyn Adapter>, AdapterError> {
        let link = match &self.wanted {
            Some(wanted) => wanted.connect_or_flash(&self.port)?,
            None => self.port.connect()?,
        };
        self.wanted = None;
        if let Ok(Some(resolved)) = self.port.resolve() {
            self.port = resolved;
        }
        Ok(Box::new(Pico::open(link, &self.wiring)?))
    }
}

/// The firmware that a rig names.
struct Wanted {
    firmware: Firmware,
    build: String,
}

impl Wanted {
    fn read(firmware: &Firmware) -> Result<Self, AdapterError> {
        Ok(Self {
            build: flash::build_id(firmware.elf.as_deref())?,
            firmware: firmware.clone(),
        })
    }

    fn connect_or_flash(&self, port: &Port) -> Result<Link, AdapterError> {
        match self.connect(port) {
            Err(AdapterError::NotFound(_) | AdapterError::WrongDevice(_)) => {}
            other => return other,
        }
        flash::flash(&self.firmware)?;

        let deadline = Instant::now() + RETURN_TIME;
        loop {
            match self.connect(port) {
                Err(_) if Instant::now() < deadline => thread::sleep(RETURN_POLL),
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

    fn connect(&self, port: &Port) -> Result<Link, AdapterError> {
        let link = port.connect()?;
        if link.greeting.build != self.build {
            return Err(AdapterError::WrongDevice(format!(
                "the bridge runs build {}, not {}",
                link.greeting.build, self.build
            )));
        }
        Ok(link)
    }
}
