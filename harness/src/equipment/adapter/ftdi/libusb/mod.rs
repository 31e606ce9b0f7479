//! Finds and opens FTDI devices on Unix, through libusb.

mod libftdi;

use std::fs;
use std::path::Path;

use rusb::{Speed, UsbContext};

use super::port::{ChannelPort, UsbError};
use super::selector::{CHIPS, DeviceInfo, DeviceList, UsbId, UsbPosition};
use crate::equipment::adapter::Channel;
use libftdi::{LibftdiPort, SHORT_TIMEOUT};

/// The folder in which Linux describes USB devices to every user. On other systems, the device
/// itself is queried.
const SYSFS: &str = "/sys/bus/usb/devices";

type UsbDevice = rusb::Device<rusb::Context>;

/// The system driver's handle for an attached device.
pub(super) struct DriverDevice(UsbDevice);

impl DriverDevice {
    pub fn is_slow(&self) -> bool {
        matches!(self.0.speed(), Speed::Low | Speed::Full)
    }

    pub fn eeprom(&self, count: u16) -> Option<Vec<u16>> {
        const VENDOR_IN: u8 = 0xC0;
        const READ_EEPROM: u8 = 0x90;
        let handle = self.0.open().ok()?;
        let word = |address| {
            let mut bytes = [0; 2];
            let read = handle.read_control(
                VENDOR_IN,
                READ_EEPROM,
                0,
                address,
                &mut bytes,
                SHORT_TIMEOUT,
            );
            (read == Ok(2)).then_some(u16::from_le_bytes(bytes))
        };
        (0..count).map(word).collect()
    }

    pub fn claim(&self, channel: Channel) -> Result<Box<dyn ChannelPort>, UsbError> {
        Ok(Box::new(LibftdiPort::claim(&self.0, channel)?))
    }

    /// Returns the error that opening the device would give. Being bound to `ftdi_sio` is no error,
    /// because opening detaches that driver.
    pub fn open_error(&self, found: &DeviceInfo) -> Option<UsbError> {
        let claimed = (0..2).any(|interface| {
            let link = format!("{SYSFS}/{}:1.{interface}/driver", found.position);
            fs::read_link(link).is_ok_and(|driver| driver.ends_with("usbfs"))
        });
        match self.0.open() {
            Err(error) => Some(error.into()),
            Ok(_) => claimed.then_some(UsbError::Busy),
        }
    }
}

/// Lists the devices with FTDI's vendor id or with `custom_id`. The list is empty on a machine
/// without USB, where libusb cannot start.
pub(super) fn scan(custom_id: Option<UsbId>) -> Result<DeviceList<DriverDevice>, String> {
    let Ok(all) = rusb::Context::new().and_then(|context| context.devices()) else {
        return Ok(DeviceList::default());
    };
    let mut devices = Vec::from_iter(
        all.iter()
            .filter_map(|device| Some((describe(&device, custom_id)?, DriverDevice(device)))),
    );
    devices.sort_by(|(a, _), (b, _)| a.position.0.cmp(&b.position.0));
    Ok(DeviceList {
        devices,
        has_hidden: false,
    })
}

fn describe(device: &UsbDevice, custom_id: Option<UsbId>) -> Option<DeviceInfo> {
    let descriptor = device.device_descriptor().ok()?;
    let id = UsbId(descriptor.vendor_id(), descriptor.product_id());
    if !id.is_ftdi() && Some(id) != custom_id {
        return None;
    }
    let position = UsbPosition::new(
        device.bus_number(),
        &device.port_numbers().unwrap_or_default(),
    );
    let string = |attribute: &str, index: Option<u8>| {
        let text = fs::read_to_string(Path::new(SYSFS).join(&position.0).join(attribute)).ok();
        let text = text.or_else(|| {
            device
                .open()
                .ok()?
                .read_string_descriptor_ascii(index?)
                .ok()
        })?;
        Some(text.trim().to_owned()).filter(|text| !text.is_empty())
    };

    Some(DeviceInfo {
        id,
        release: CHIPS
            .iter()
            .map(|chip| chip.1)
            .find(|release| rusb::Version::from_bcd(*release) == descriptor.device_version())
            .unwrap_or(0),
        product: string("product", descriptor.product_string_index()),
        serial: string("serial", descriptor.serial_number_string_index()),
        position,
    })
}
