//! Finds real FTDI adapters on USB, without disturbing one that is in use.

use super::choice::{Choice, Found, UsbId};
use super::driver::{self, Plugged};
use super::open::located;
use super::port::{Device, Port, UsbError};
use crate::equipment::adapter::wiring::Wiring;
use crate::equipment::adapter::{
    AdapterError, AdapterModel, AttachedDevice, Channel, LocatedAdapter,
};

/// The one attached adapter of the wiring's model that fits `choice`.
pub(crate) fn locate(
    wiring: &Wiring,
    choice: &Choice,
) -> Result<Box<dyn LocatedAdapter>, AdapterError> {
    let scan = driver::scan(choice.id).map_err(AdapterError::Unavailable)?;
    let all = Vec::from_iter(scan.devices.into_iter().map(|(found, _)| found));
    let found = choice.among(&all, wiring.model);
    if scan.has_hidden && (found.is_err() || choice.serial.is_none() && choice.position.is_none()) {
        return Err(AdapterError::Hidden);
    }
    let found = found.map_err(AdapterError::NotFound)?;
    // One with a serial may come back at another position, unless the rig file holds it to this.
    let is_pinned = found.serial.is_none() || choice.position.is_some();
    let chosen = Chosen {
        choice: Choice {
            serial: found.serial.clone(),
            id: Some(found.id),
            position: is_pinned.then(|| found.position.clone()),
        },
        model: wiring.model,
        name: found.name(),
    };
    Ok(located(chosen, wiring))
}

/// Every device with FTDI's vendor id or with `id`, and what keeps us from using it.
pub(crate) fn attached(id: Option<UsbId>) -> Vec<AttachedDevice> {
    let describe = |(found, device): (Found, Plugged)| AttachedDevice {
        description: found.to_string(),
        problem: found.refusal().or_else(|| {
            device
                .obstacle(&found)
                .map(|obstacle| format!("it {obstacle}"))
        }),
    };
    let unknown = |problem: String| AttachedDevice {
        description: "unknown".to_owned(),
        problem: Some(problem),
    };
    match driver::scan(id) {
        Ok(scan) => scan
            .devices
            .into_iter()
            .map(describe)
            .chain(
                scan.has_hidden
                    .then(|| unknown(AdapterError::Hidden.to_string())),
            )
            .collect(),
        Err(problem) => vec![unknown(problem)],
    }
}

/// An adapter, and how to find it again.
struct Chosen {
    choice: Choice,
    model: AdapterModel,
    name: String,
}

impl Chosen {
    fn device(&self) -> Option<Plugged> {
        let mut all = driver::scan(self.choice.id).ok()?.devices.into_iter();
        all.find(|(found, _)| self.choice.admits(found, self.model))
            .map(|(_, device)| device)
    }
}

impl Device for Chosen {
    fn serial(&self) -> Option<String> {
        self.choice.serial.clone()
    }

    fn name(&self) -> String {
        self.name.clone()
    }

    fn is_slow(&self) -> bool {
        self.device().is_some_and(|device| device.is_slow())
    }

    fn eeprom(&self, count: u16) -> Option<Vec<u16>> {
        self.device()?.eeprom(count)
    }

    fn claim(&mut self, channel: Channel) -> Result<Box<dyn Port>, UsbError> {
        self.device().ok_or(UsbError::Gone)?.claim(channel)
    }
}
