//! Runs two other I²C drivers, pyftdi and ftdi-embedded-hal, on the MPSSE model.
//!
//! Each driver writes 21 bytes, then writes 1 byte and reads 24.

use std::io;
use std::process::Command;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use embedded_hal::i2c::I2c;
use ftdi_embedded_hal::FtHal;
use ftdi_embedded_hal::ftdi_mpsse::{MpsseCmdBuilder, MpsseCmdExecutor, MpsseSettings};
use pcf8551_hil_sim::ftdi::{Channel, Ftdi, FtdiWiring, Handle, Model, Request};
use pcf8551_hil_sim::usb::UsbConfig;
use pcf8551_hil_sim::{Bench, Bus, Setup};

use super::usb_server::{self, UsbDevice};

const ADDRESS: u8 = 0x38;
const RAM: u8 = 0x04;
/// Data that fills the display RAM. Every fifth RAM byte stores only four bits.
pub const DATA: [u8; 20] = [
    0xA5, 0x5A, 0xFF, 0x00, 0x01, 0x80, 0x7F, 0x12, 0x34, 0x0E, 0xC3, 0x3C, 0x55, 0xAA, 0x07, 0xFE,
    0x01, 0x69, 0x96, 0x08,
];

/// What a driver read, and the round trips that the model counted.
#[derive(Debug, serde::Deserialize)]
pub struct Session {
    pub write_round_trips: u64,
    pub read_round_trips: u64,
    pub read: Vec<u8>,
    /// Whether a write to the next address was reported as not acknowledged.
    pub other_address_nacked: bool,
}

/// Runs unmodified pyftdi, in the Python that `PYFTDI_PYTHON` names or else in `python3`.
pub fn pyftdi(model: Model) -> Session {
    let python = std::env::var_os("PYFTDI_PYTHON").unwrap_or("python3".into());
    let result = tempfile::NamedTempFile::new().unwrap();
    let mut command = Command::new(python);
    command.arg(usb_server::script("pyftdi_peer.py"));
    command.arg(usb_server::hex(&burst())).arg(result.path());
    let outcome = usb_server::serve(&mut command, &mut [UsbDevice::new(adapter(model))]);
    assert!(outcome.status.success(), "{}", outcome.output);
    serde_json::from_reader(result.as_file()).unwrap()
}

/// Runs the unmodified I²C driver of ftdi-embedded-hal.
pub fn stock_hal(model: Model) -> Session {
    let ftdi = adapter(model);
    let handle = ftdi.claim(Channel::A).unwrap();
    let mut hal = FtHal::init_default(Executor { ftdi, handle }).unwrap();
    let mut i2c = hal.i2c().unwrap();
    let mut round_trips = || hal.with_device(|device| device.ftdi.round_trips());

    let opened = round_trips();
    i2c.write(ADDRESS, &burst()).unwrap();
    let written = round_trips();
    let mut read = vec![0; 24];
    i2c.write_read(ADDRESS, &[0x00], &mut read).unwrap();
    Session {
        write_round_trips: written - opened,
        read_round_trips: round_trips() - written,
        read,
        other_address_nacked: i2c.write(ADDRESS + 1, &[RAM]).is_err(),
    }
}

fn burst() -> Vec<u8> {
    [&[RAM][..], &DATA].concat()
}

/// Returns a simulated adapter with a PCF8551A on its bus.
fn adapter(model: Model) -> Ftdi {
    let bench = Arc::new(Mutex::new(Bench::new(&Setup::default()).unwrap()));
    Ftdi::new(
        model,
        &FtdiWiring::bus_only(Bus::I2c),
        &bench,
        &UsbConfig::default(),
    )
}

/// Connects ftdi-embedded-hal to the model, in place of libftdi.
struct Executor {
    ftdi: Ftdi,
    handle: Handle,
}

impl MpsseCmdExecutor for Executor {
    type Error = io::Error;

    fn init(&mut self, settings: &MpsseSettings) -> io::Result<()> {
        let started = self
            .ftdi
            .control(self.handle, Request::enter_mpsse(settings.mask));
        started.map_err(io::Error::other)?;
        let divisor = settings.clock_frequency.map_or(0, |hz| 6_000_000 / hz - 1);
        self.send(
            MpsseCmdBuilder::new()
                .set_clock(divisor, Some(true))
                .as_slice(),
        )
    }

    fn send(&mut self, commands: &[u8]) -> io::Result<()> {
        let sent = self
            .ftdi
            .bulk_out(self.handle, commands, Duration::from_secs(1));
        sent.map_err(io::Error::other)
    }

    fn recv(&mut self, reply: &mut [u8]) -> io::Result<()> {
        let packets = self
            .ftdi
            .bulk_in(self.handle, 4096)
            .map_err(io::Error::other)?;
        reply.copy_from_slice(&Ftdi::strip_status(&packets));
        Ok(())
    }
}
