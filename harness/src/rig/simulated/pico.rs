//! The `pico` adapter over the bridge's firmware logic, run in this process on a simulated bench.

use std::io;
use std::sync::PoisonError;
use std::time::Duration;

use pcf8551_hil_sim::pico::{Connection, Device, Pinout, Tap};
use pcf8551_hil_sim::usb::Usb;
use pcf8551_hil_sim::{Channel, Scanner, SharedBench};

use crate::base::wire::Output;
use crate::equipment::adapter::pico::{Link, Pico, open_error};
use crate::equipment::adapter::scan::{COMMON, Input, Scan};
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
    usb: &Usb,
) -> Box<dyn LocatedAdapter> {
    if let Some(scan) = &wiring.scan {
        bench
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .fit_scanner(scanner(scan, tap_gain));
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
        let link = Link::greet(Box::new(connection), NAME)?;
        Ok(Box::new(Pico::open(link, &self.wiring)?))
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

fn scanner(scan: &Scan, gain: f64) -> Scanner {
    /// The value of each of the ladder's four resistors.
    const OHMS: f64 = 10e3;
    let rung = |quarters: f64| Channel::Divider {
        share: quarters / 4.0,
        ohms: OHMS * quarters * (4.0 - quarters) / 4.0,
    };
    let channel = |input| match input {
        Input::Output(output) => Channel::Output(output.into()),
        Input::Ladder(quarters) => rung(quarters.into()),
        Input::Ground => rung(0.0),
    };
    Scanner {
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
