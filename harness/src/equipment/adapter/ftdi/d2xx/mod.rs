//! FTDI devices as their maker's Windows driver sees them.

mod library;

use std::time::{Duration, Instant};

use ftdi_embedded_hal::ftdi_mpsse::MpsseSettings;

use super::choice::{CHIPS, Found, Scan, UsbId, UsbPosition};
use super::port::{Port, UsbError};
use crate::equipment::adapter::{Channel, Model};
use library::{Entry, Handle};

/// The `FT_DEVICE` of each row of [`CHIPS`].
const KINDS: [u32; CHIPS.len()] = [8, 6, 17, 19, 21, 22];
/// Just over the latency timer's period.
const READ_TIME: Duration = Duration::from_millis(20);

pub(super) struct Plugged {
    channels: Vec<(Channel, Entry)>,
    is_nameless: bool,
}

impl Plugged {
    pub fn is_slow(&self) -> bool {
        !self.channels.iter().any(|(_, entry)| entry.is_high_speed())
    }

    /// Only while a channel is free.
    pub fn eeprom(&self, count: u16) -> Option<Vec<u16>> {
        let mut handle = self
            .channels
            .iter()
            .find_map(|(channel, _)| self.open(*channel).ok())?;
        (0..count)
            .map(|address| handle.eeprom_word(address).ok())
            .collect()
    }

    pub fn claim(&self, channel: Channel) -> Result<Box<dyn Port>, UsbError> {
        Ok(Box::new(D2xxPort {
            handle: self.open(channel)?,
            claimed: Instant::now(),
        }))
    }

    pub fn obstacle(&self, _found: &Found) -> Option<UsbError> {
        self.channels
            .iter()
            .any(|(_, entry)| entry.is_open())
            .then_some(UsbError::Busy)
    }

    fn open(&self, channel: Channel) -> Result<Handle, UsbError> {
        let (_, entry) = self
            .channels
            .iter()
            .find(|(own, _)| *own == channel)
            .ok_or(UsbError::Busy)?;
        Handle::open(entry, self.is_nameless)
    }
}

/// Each channel of a dual chip is listed by itself, with its letter after the serial and its
/// number after the location.
fn describe(entry: &Entry) -> (Found, Channel) {
    let chip = KINDS
        .iter()
        .position(|kind| *kind == entry.kind)
        .map(|row| CHIPS[row]);
    let is_dual = chip.is_some_and(|chip| chip.2 == Model::Ft2232h);
    let mut serial = entry.serial.clone();
    let letter = is_dual.then(|| serial.pop()).flatten();
    let location = format!("{:x}", entry.location >> if is_dual { 4 } else { 0 });
    let ports = Vec::from_iter(
        location
            .chars()
            .filter_map(|digit| Some(digit.to_digit(16)? as u8)),
    );
    let found = Found {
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

/// The driver lists whatever it has been installed for, under any id.
pub(super) fn scan(_other: Option<UsbId>) -> Result<Scan<Plugged>, String> {
    let mut scan = Scan::<Plugged>::default();
    for entry in library::list()? {
        if entry.is_open() && entry.id == 0 {
            scan.has_hidden = true;
            continue;
        }
        let (found, channel) = describe(&entry);
        let is_sibling = |(known, plugged): &&mut (Found, Plugged)| {
            (&known.serial, &known.position) == (&found.serial, &found.position)
                && plugged.channels.iter().all(|(own, _)| *own != channel)
        };
        match scan.devices.iter_mut().find(is_sibling) {
            Some((_, plugged)) => plugged.channels.push((channel, entry)),
            None => {
                let is_nameless = found.serial.is_none();
                scan.devices.push((
                    found,
                    Plugged {
                        channels: vec![(channel, entry)],
                        is_nameless,
                    },
                ));
            }
        }
    }
    Ok(scan)
}

struct D2xxPort {
    handle: Handle,
    claimed: Instant,
}

impl Port for D2xxPort {
    fn restart(&mut self, settings: &MpsseSettings) -> Result<(), UsbError> {
        self.handle
            .enter_mpsse(settings.latency_timer, settings.mask)
    }

    fn write(&mut self, commands: &[u8], timeout: Duration) -> Result<(), UsbError> {
        let is_whole = self.handle.write(commands, timeout)? == commands.len();
        is_whole
            .then_some(())
            .ok_or_else(|| UsbError::Transfer("a write timed out".to_owned()))
    }

    fn read(&mut self, replies: &mut Vec<u8>, wanted: usize) -> Result<(), UsbError> {
        let mut buffer = vec![0; wanted];
        let count = self.handle.read(&mut buffer, READ_TIME)?;
        replies.extend(buffer.into_iter().take(count));
        Ok(())
    }

    fn now(&self) -> Duration {
        self.claimed.elapsed()
    }
}
