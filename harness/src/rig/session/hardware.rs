//! The devices that are attached to this machine.

use std::io::{self, Write};
use std::time::Instant;

use super::{RECONNECT_POLL, RigError, Site};
use crate::equipment::adapter::flash::Firmware;
use crate::equipment::adapter::ftdi::Choice;
use crate::equipment::adapter::pico::Port;
use crate::equipment::adapter::wiring::Model;
use crate::equipment::adapter::{self, AdapterError, Located};
use crate::rig::config::Rig;
use crate::system::interrupt;

pub(crate) struct Hardware;

impl Site for Hardware {
    fn adapter(&self, rig: &Rig) -> Result<Box<dyn Located>, RigError> {
        if rig.wiring.model != Model::Pico {
            return Ok(ftdi(rig)?);
        }
        let port = match (&rig.port, &rig.serial) {
            (Some(path), _) => Port::Path(path.clone()),
            (None, Some(serial)) => Port::Serial(serial.clone()),
            (None, None) => Port::Any,
        };
        let firmware = rig.firmware.clone().map(|elf| Firmware {
            elf: Some(elf),
            probe: rig.probe.clone(),
        });
        Ok(adapter::pico::locate(
            &rig.wiring,
            &port,
            firmware.as_ref(),
        )?)
    }
}

/// One that is hidden cannot be locked, so it is waited for as a lock is.
fn ftdi(rig: &Rig) -> Result<Box<dyn Located>, AdapterError> {
    let choice = Choice {
        serial: rig.serial.clone(),
        id: rig.usb_id,
        position: rig.usb_position.clone(),
    };
    let (started, mut is_announced) = (Instant::now(), false);
    loop {
        match adapter::ftdi::locate(&rig.wiring, &choice) {
            Err(hidden @ AdapterError::Hidden)
                if started.elapsed() < rig.timeouts.lock && interrupt::received().is_none() =>
            {
                if !std::mem::replace(&mut is_announced, true) {
                    let _ = writeln!(io::stderr(), "waiting, as {hidden}");
                }
                std::thread::sleep(RECONNECT_POLL);
            }
            found => return found,
        }
    }
}
