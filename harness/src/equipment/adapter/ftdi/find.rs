//! Finds real FTDI adapters on USB, without disturbing one that is in use.

use super::driver::{self, DriverDevice};
use super::open::adapter_from_device;
use super::port::{ChannelPort, FtdiDevice, UsbError};
use super::selector::{DeviceInfo, DeviceSelector, UsbId};
use crate::equipment::adapter::wiring::Wiring;
use crate::equipment::adapter::{
    AdapterError, AdapterModel, AttachedDevice, Channel, LocatedAdapter,
};

/// Finds the one attached adapter that has the wiring's model and matches `selector`.
pub(crate) fn locate(
    wiring: &Wiring,
    selector: &DeviceSelector,
) -> Result<Box<dyn LocatedAdapter>, AdapterError> {
    let scan = driver::scan(selector.id).map_err(AdapterError::Unavailable)?;
    let all = Vec::from_iter(scan.devices.into_iter().map(|(found, _)| found));
    let found = selector.select(&all, wiring.model);
    if scan.has_hidden
        && (found.is_err() || selector.serial.is_none() && selector.position.is_none())
    {
        return Err(AdapterError::Hidden);
    }
    let found = found.map_err(AdapterError::NotFound)?;
    // A device with a serial number may be replugged into another USB port, unless the rig file
    // gives its position.
    let is_pinned = found.serial.is_none() || selector.position.is_some();
    let selected = SelectedDevice {
        selector: DeviceSelector {
            serial: found.serial.clone(),
            id: Some(found.id),
            position: is_pinned.then(|| found.position.clone()),
        },
        model: wiring.model,
        name: found.name(),
    };
    Ok(adapter_from_device(selected, wiring))
}

/// Lists every device with FTDI's vendor id or with `id`, and any reason why it cannot be used.
pub(crate) fn attached(id: Option<UsbId>) -> Vec<AttachedDevice> {
    let describe = |(found, device): (DeviceInfo, DriverDevice)| AttachedDevice {
        description: found.to_string(),
        problem: found.unsupported_reason().or_else(|| {
            device
                .open_error(&found)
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

/// The device that a rig file selects. It is looked up again on each use, as it may be replugged.
struct SelectedDevice {
    selector: DeviceSelector,
    model: AdapterModel,
    name: String,
}

impl SelectedDevice {
    fn device(&self) -> Option<DriverDevice> {
        let mut all = driver::scan(self.selector.id).ok()?.devices.into_iter();
        all.find(|(found, _)| self.selector.matches(found, self.model))
            .map(|(_, device)| device)
    }
}

impl FtdiDevice for SelectedDevice {
    fn serial(&self) -> Option<String> {
        self.selector.serial.clone()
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

    fn claim(&mut self, channel: Channel) -> Result<Box<dyn ChannelPort>, UsbError> {
        self.device().ok_or(UsbError::Gone)?.claim(channel)
    }
}
