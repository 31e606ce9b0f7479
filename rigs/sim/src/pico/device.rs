//! The simulated Pico as the host sees it: a serial port on a USB link that can fail.

use std::collections::VecDeque;
use std::io::{self, Read};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use pcf8551_hil_bridge::Bridge;

use super::Pinout;
use super::board::BenchBoard;
use crate::SharedBench;
use crate::usb::{UsbConfig, UsbFault, UsbOpenFailure};

/// The stray bytes of [`UsbFault::Noise`]: what looks like a short frame, and the start of another.
const NOISE: &[u8] = b"\x00\x07\xFF\x13\x37\x80\x01\xFE\x00\x55\xAA";

/// A Pico on a bench. It keeps its state from one [`Connection`] to the next.
#[derive(Clone)]
pub struct Device(Arc<Mutex<State>>);

/// An open serial port of a [`Device`]. Waiting on it takes bench time, not real time.
pub struct Connection {
    device: Device,
    /// The device's `boots` count when the port was opened.
    boot: u64,
    /// The bench's time at the end of the last write or wait.
    time: u64,
}

struct State {
    bench: SharedBench,
    pinout: Pinout,
    usb: UsbConfig,
    /// The firmware, or `None` when the device is unplugged.
    bridge: Option<Box<Bridge>>,
    boots: u64,
    round_trips: u64,
    to_host: VecDeque<u8>,
}

impl Device {
    /// Plugs in a Pico that is wired to `bench`.
    pub fn new(bench: &SharedBench, pinout: &Pinout, usb: &UsbConfig) -> Self {
        let mut state = State {
            bench: Arc::clone(bench),
            pinout: pinout.clone(),
            usb: usb.clone(),
            bridge: None,
            boots: 0,
            round_trips: 0,
            to_host: VecDeque::new(),
        };
        state.cut_power(true);
        Self(Arc::new(Mutex::new(state)))
    }

    /// Opens the device's serial port, or fails as the operating system would.
    pub fn connect(&self) -> io::Result<Connection> {
        let state = lock(&self.0);
        match state.usb.obstacle {
            _ if state.bridge.is_none() => Err(io::ErrorKind::NotFound.into()),
            Some(UsbOpenFailure::NoPermission) => Err(io::ErrorKind::PermissionDenied.into()),
            Some(UsbOpenFailure::Busy) => Err(io::ErrorKind::ResourceBusy.into()),
            Some(UsbOpenFailure::KernelDriver) | None => Ok(Connection {
                device: self.clone(),
                boot: state.boots,
                time: lock(&state.bench).now(),
            }),
        }
    }
}

impl Connection {
    /// Sends bytes, which the bridge acts on at once. Each call is one round trip.
    pub fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        let time = self.state()?.round_trip(bytes)?;
        self.time = time;
        Ok(())
    }

    /// Reads what the bridge has sent. If there is nothing, the bench's time advances by `timeout`.
    pub fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> io::Result<usize> {
        let mut state = self.state()?;
        if !state.to_host.is_empty() {
            return state.to_host.read(buffer);
        }
        let time = state.run(|bridge, board| idle(bridge, board, timeout))?;
        drop(state);
        self.time = time;
        Ok(0)
    }

    /// Returns the bench's time at the end of the last write or wait.
    pub fn time(&self) -> Duration {
        Duration::from_nanos(self.time)
    }

    fn state(&self) -> io::Result<MutexGuard<'_, State>> {
        Some(lock(&self.device.0))
            .filter(|state| state.boots == self.boot)
            .ok_or_else(unplugged_error)
    }
}

impl State {
    /// Delivers a request, applies any USB fault that is due, and returns the bench's time
    /// afterwards.
    fn round_trip(&mut self, request: &[u8]) -> io::Result<u64> {
        let due = self.usb.fault.filter(|&(at, _)| at == self.round_trips);
        let fault = due.map(|(_, fault)| fault);
        self.round_trips += 1;
        match fault {
            Some(UsbFault::Replug | UsbFault::Unplug) => {
                self.cut_power(fault == Some(UsbFault::Replug));
                return Err(unplugged_error());
            }
            Some(UsbFault::Noise) => self.to_host.extend(NOISE),
            _ => {}
        }

        let (one_way, earlier) = (self.usb.round_trip / 2, self.to_host.len());
        let time = self.run(|bridge, board| {
            idle(bridge, board, one_way);
            if fault != Some(UsbFault::LostRequest) {
                bridge.receive(board, request);
            }
            idle(bridge, board, one_way);
        })?;
        match fault {
            Some(UsbFault::LostReply) => self.to_host.truncate(earlier),
            Some(UsbFault::CutReply) => self.to_host.truncate(earlier.midpoint(self.to_host.len())),
            _ => {}
        }
        Ok(time)
    }

    /// Lets the firmware work on the bench, and returns the bench's time afterwards.
    fn run(&mut self, work: impl FnOnce(&mut Bridge, &mut BenchBoard)) -> io::Result<u64> {
        let bridge = self.bridge.as_mut().ok_or_else(unplugged_error)?;
        let mut board = BenchBoard {
            bench: &mut lock(&self.bench),
            pinout: &self.pinout,
            serial: &self.usb.serial,
            to_host: &mut self.to_host,
        };
        work(bridge, &mut board);
        Ok(board.bench.now())
    }

    fn cut_power(&mut self, comes_back: bool) {
        self.boots += 1;
        self.to_host.clear();
        self.bridge = comes_back.then(Box::default);
        BenchBoard {
            bench: &mut lock(&self.bench),
            pinout: &self.pinout,
            serial: &self.usb.serial,
            to_host: &mut self.to_host,
        }
        .reset_pins();
    }
}

/// Advances the bench by `time` with no input from the host, which may make the bridge time out.
fn idle(bridge: &mut Bridge, board: &mut BenchBoard, time: Duration) {
    let end = board.bench.now() + time.as_nanos() as u64;
    let silence = bridge.silence_deadline().map(|at| at.saturating_mul(1000));
    if let Some(deadline) = silence.filter(|&deadline| deadline <= end) {
        board.advance_to(deadline);
        bridge.check_silence_timeout(board);
    }
    board.advance_to(end);
}

/// Locks a mutex even if it is poisoned, because the rig must still be parked after a panic.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn unplugged_error() -> io::Error {
    io::Error::new(io::ErrorKind::BrokenPipe, "it was unplugged")
}
