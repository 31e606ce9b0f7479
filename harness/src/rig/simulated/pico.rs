//! The `pico` adapter over the bridge's firmware logic, run in this process on a simulated bench.

use std::io;
use std::sync::PoisonError;
use std::time::Duration;

use pcf8551_hil_sim::pico::{Connection, Device, Pinout, Tap};
use pcf8551_hil_sim::usb::UsbConfig;
use pcf8551_hil_sim::{ScanChannel, ScannerWiring, SharedBench};

use crate::base::wire::Output;
use crate::equipment::adapter::pico::{BridgeLink, PicoAdapter, open_error};
use crate::equipment::adapter::scan::{COMMON, MultiplexerInput, ScanWiring};
use crate::equipment::adapter::wiring::Wiring;
use crate::equipment::adapter::{Adapter, AdapterError, LocatedAdapter, Pin};
use crate::system::stream::Stream;

/// The port's name in messages.
const NAME: &str = "/dev/simulated";

/// Returns a Pico that is wired to `bench` as `wiring` says, with taps that scale by `tap_gain`.
pub(crate) fn locate(
    bench: &SharedBench,
    wiring: &Wiring,
    tap_gain: f64,
    usb: &UsbConfig,
) -> Box<dyn LocatedAdapter> {
    if let Some(scan) = &wiring.scan {
        bench
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .attach_scanner(scanner(scan, tap_gain));
    }
    Box::new(SimulatedPico {
        device: Device::new(bench, &pinout(wiring, tap_gain), usb),
        serial: usb.serial.clone(),
        wiring: wiring.clone(),
    })
}

struct SimulatedPico {
    device: Device,
    serial: String,
    wiring: Wiring,
}

impl LocatedAdapter for SimulatedPico {
    fn key(&self) -> String {
        self.serial.clone()
    }

    fn open(&mut self) -> Result<Box<dyn Adapter>, AdapterError> {
        let connection = self.device.connect();
        let connection = connection.map_err(|error| open_error(NAME, &error))?;
        let link = BridgeLink::handshake(Box::new(connection), NAME)?;
        Ok(Box::new(PicoAdapter::open(link, &self.wiring)?))
    }
}

impl Stream for Connection {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.write(bytes)
    }

    fn receive(&mut self, buffer: &mut [u8], timeout: Duration) -> io::Result<usize> {
        self.read(buffer, timeout)
    }

    fn now(&self) -> Duration {
        self.time()
    }
}

fn scanner(scan: &ScanWiring, gain: f64) -> ScannerWiring {
    /// The value of each of the ladder's four resistors.
    const OHMS: f64 = 10e3;
    let rung = |quarters: f64| ScanChannel::Divider {
        share: quarters / 4.0,
        ohms: OHMS * quarters * (4.0 - quarters) / 4.0,
    };
    let channel = |input| match input {
        MultiplexerInput::Output(output) => ScanChannel::Output(output.into()),
        MultiplexerInput::Ladder(quarters) => rung(quarters.into()),
        MultiplexerInput::Ground => rung(0.0),
    };
    ScannerWiring {
        pin: gpio(COMMON).unwrap_or_default(),
        gain,
        lines: scan.lines,
        channels: scan.inputs.map(channel),
    }
}

fn gpio(pin: Pin) -> Option<u8> {
    match pin {
        Pin::Gp(number) => Some(number),
        _ => None,
    }
}

fn pinout(wiring: &Wiring, gain: f64) -> Pinout {
    let tap = |&(output, pin): &(Output, Pin)| {
        gpio(pin).map(|pin| Tap {
            pin,
            output: output.into(),
            gain,
        })
    };
    Pinout {
        clk: wiring.clk.and_then(gpio),
        clk_drive: wiring.clk_drive.and_then(gpio),
        power: wiring.power.and_then(gpio),
        reset: wiring.reset.and_then(gpio),
        taps: wiring.taps.iter().filter_map(tap).collect(),
    }
}

#[cfg(test)]
mod tests;
