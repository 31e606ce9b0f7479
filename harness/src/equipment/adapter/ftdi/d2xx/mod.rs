//! Finds and opens FTDI devices on Windows, through FTDI's D2XX driver.

mod library;

use std::time::{Duration, Instant};

use ftdi_embedded_hal::ftdi_mpsse::MpsseSettings;

use super::port::{ChannelPort, UsbError};
use super::selector::{CHIPS, DeviceInfo, DeviceList, UsbId, UsbPosition};
use crate::equipment::adapter::{AdapterModel, Channel};
use library::{ChannelHandle, ChannelInfo};

/// The `FT_DEVICE` of each row of [`CHIPS`].
const DEVICE_TYPES: [u32; CHIPS.len()] = [8, 6, 17, 19, 21, 22];
/// The time-out of a read, which is just over the latency timer's period.
const READ_TIMEOUT: Duration = Duration::from_millis(20);

/// The system driver's entries for the channels of an attached device.
pub(super) struct DriverDevice {
    channels: Vec<(Channel, ChannelInfo)>,
    lacks_serial: bool,
}

impl DriverDevice {
    pub fn is_slow(&self) -> bool {
        !self.channels.iter().any(|(_, entry)| entry.is_high_speed())
    }

    /// Reads the EEPROM, which is possible only while one of the channels is free.
    pub fn eeprom(&self, count: u16) -> Option<Vec<u16>> {
        let mut handle = self
            .channels
            .iter()
            .find_map(|(channel, _)| self.open(*channel).ok())?;
        (0..count)
            .map(|address| handle.eeprom_word(address).ok())
            .collect()
    }

    pub fn claim(&self, channel: Channel) -> Result<Box<dyn ChannelPort>, UsbError> {
        Ok(Box::new(D2xxPort {
            handle: self.open(channel)?,
            claimed: Instant::now(),
        }))
    }

    pub fn open_error(&self, _found: &DeviceInfo) -> Option<UsbError> {
        self.channels
            .iter()
            .any(|(_, entry)| entry.is_open())
            .then_some(UsbError::Busy)
    }

    fn open(&self, channel: Channel) -> Result<ChannelHandle, UsbError> {
        let (_, entry) = self
            .channels
            .iter()
            .find(|(own, _)| *own == channel)
            .ok_or(UsbError::Busy)?;
        ChannelHandle::open(entry, self.lacks_serial)
    }
}

/// Returns the device and the channel that `entry` stands for. The driver lists each channel of a
/// dual chip separately, with its letter after the serial and its number after the location.
fn describe(entry: &ChannelInfo) -> (DeviceInfo, Channel) {
    let chip = DEVICE_TYPES
        .iter()
        .position(|kind| *kind == entry.kind)
        .map(|row| CHIPS[row]);
    let is_dual = chip.is_some_and(|chip| chip.2 == AdapterModel::Ft2232h);
    let mut serial = entry.serial.clone();
    let letter = is_dual.then(|| serial.pop()).flatten();
    let location = format!("{:x}", entry.location >> if is_dual { 4 } else { 0 });
    let ports = Vec::from_iter(
        location
            .chars()
            .filter_map(|digit| Some(digit.to_digit(16)? as u8)),
    );
    let found = DeviceInfo {
        id: UsbId((entry.id >> 16) as u16, entry.id as u16),
        release: chip.map_or(0, |chip| chip.1),
        product: Some(entry.description.clone()),
        serial: Some(serial).filter(|serial| !serial.is_empty()),
        position: UsbPosition::new(0, &ports),
    };
    (
        found,
        if letter == Some('B') {
            Channel::B
        } else {
            Channel::A
        },
    )
}

/// Lists every device that the driver is installed for, whatever its id.
pub(super) fn scan(_custom_id: Option<UsbId>) -> Result<DeviceList<DriverDevice>, String> {
    let mut scan = DeviceList::<DriverDevice>::default();
    for entry in library::list()? {
        if entry.is_open() && entry.id == 0 {
            scan.has_hidden = true;
            continue;
        }
        let (found, channel) = describe(&entry);
        let is_sibling = |(known, device): &&mut (DeviceInfo, DriverDevice)| {
            (&known.serial, &known.position) == (&found.serial, &found.position)
                && device.channels.iter().all(|(own, _)| *own != channel)
        };
        match scan.devices.iter_mut().find(is_sibling) {
            Some((_, device)) => device.channels.push((channel, entry)),
            None => {
                let lacks_serial = found.serial.is_none();
                scan.devices.push((
                    found,
                    DriverDevice {
                        channels: vec![(channel, entry)],
                        lacks_serial,
                    },
                ));
            }
        }
    }
    Ok(scan)
}

struct D2xxPort {
    handle: ChannelHandle,
    claimed: Instant,
}

impl ChannelPort for D2xxPort {
    fn restart(&mut self, settings: &MpsseSettings) -> Result<(), UsbError> {
        self.handle
            .enter_mpsse(settings.latency_timer, settings.mask)
    }

    fn write(&mut self, commands: &[u8], timeout: Duration) -> Result<(), UsbError> {
        let is_complete = self.handle.write(commands, timeout)? == commands.len();
        is_complete
            .then_some(())
            .ok_or_else(|| UsbError::Transfer("a write timed out".to_owned()))
    }

    fn read(&mut self, replies: &mut Vec<u8>, wanted: usize) -> Result<(), UsbError> {
        let mut buffer = vec![0; wanted];
        let count = self.handle.read(&mut buffer, READ_TIMEOUT)?;
        replies.extend(buffer.into_iter().take(count));
        Ok(())
    }

    fn now(&self) -> Duration {
        self.claimed.elapsed()
    }
}
