//! The guest's USB devices: the MPSSE model, and the bridge's ELF in rp2040js.

use std::io::{Read, Write};
use std::sync::Arc;
use std::time::Duration;

use pcf8551_hil_sim::ftdi::{Channel, Ftdi, Handle, Request};
use serialport::TTYPort;

use super::redirect::Device;
use crate::pico::emulator::Emulator;
use crate::pico::image;

const STANDARD_IN: u8 = 0x80;
const GET_STATUS: u8 = 0;
const GET_DESCRIPTOR: u8 = 6;
const VENDOR: u8 = 0x40;
const CLASS_OUT: u8 = 0x21;
const READ_EEPROM: u8 = 0x90;

/// Claims the channel with this number. FTDI's vendor requests and the endpoint pairs both count
/// the channels from 1.
fn handle(ftdi: &Ftdi, number: u8) -> Handle {
    ftdi.claim(if number == 2 { Channel::B } else { Channel::A })
        .unwrap()
}

impl Device for Ftdi {
    fn is_high_speed(&self) -> bool {
        Ftdi::is_high_speed(self)
    }

    fn control(&mut self, kind: u8, number: u8, value: u16, index: u16) -> Option<Vec<u8>> {
        if number == READ_EEPROM {
            return Some(self.read_eeprom(index).to_le_bytes().into());
        }
        let handle = handle(self, if kind & VENDOR == 0 { 1 } else { index as u8 });
        Ftdi::control(
            self,
            handle,
            Request {
                kind,
                number,
                value,
            },
        )
        .ok()
    }

    fn write(&mut self, endpoint: u8, data: &[u8]) {
        self.bulk_out(handle(self, endpoint / 2), data, Duration::from_secs(60))
            .unwrap();
    }

    /// During a long wait the adapter sends a status-only packet every 16 ms. Forwarding each one
    /// is slow, so this skips up to 64 of them.
    fn read(&mut self, endpoint: u8, length: usize) -> Option<Vec<u8>> {
        let handle = handle(self, (endpoint & 0x0F).div_ceil(2));
        let mut polls = std::iter::repeat_with(|| self.bulk_in(handle, length).unwrap());
        let data = polls.by_ref().take(64).find(|packets| packets.len() > 2);
        data.or_else(|| polls.next())
    }
}

/// The emulated Pico as a USB device. rp2040js has already enumerated it, so this type only fetches
/// the firmware's descriptors and forwards the serial data.
pub struct Bridge {
    pico: Arc<Emulator>,
    port: TTYPort,
}

impl Bridge {
    /// Restarts the Pico, as plugging it in does.
    pub fn new(pico: &Arc<Emulator>) -> Self {
        let image = image();
        pico.with(move |machine| {
            machine.load(&image);
            (0..10).for_each(|_| drop(machine.run(50_000_000, &[])));
        });
        let port = serialport::new(&pico.port, 115_200)
            .exclusive(false)
            .timeout(Duration::from_millis(1));
        Self {
            port: port.open_native().unwrap(),
            pico: Arc::clone(pico),
        }
    }
}

impl Device for Bridge {
    fn is_high_speed(&self) -> bool {
        false
    }

    fn control(&mut self, kind: u8, request: u8, value: u16, _: u16) -> Option<Vec<u8>> {
        let [descriptor, index] = value.to_be_bytes();
        match (kind, request) {
            (STANDARD_IN, GET_DESCRIPTOR) if descriptor <= 3 => Some(
                self.pico
                    .with(move |machine| machine.descriptor(descriptor, index)),
            ),
            // The kernel sends this request when it wakes the device from autosuspend.
            (STANDARD_IN, GET_STATUS) => Some(vec![0, 0]),
            // These requests carry the serial line's settings, which the firmware ignores.
            (CLASS_OUT, _) => Some(Vec::new()),
            _ => None,
        }
    }

    fn write(&mut self, _: u8, data: &[u8]) {
        self.port.write_all(data).unwrap();
    }

    /// Returns at most 32 bytes, like the firmware's short packets, each of which ends a transfer.
    fn read(&mut self, _: u8, _: usize) -> Option<Vec<u8>> {
        let mut packet = [0; 32];
        let count = self.port.read(&mut packet).ok()?;
        Some(packet[..count].to_vec())
    }
}
