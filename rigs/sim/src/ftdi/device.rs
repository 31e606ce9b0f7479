//! The adapter as its host sees it: control requests, bulk transfers and USB faults.

use std::sync::{Arc, MutexGuard, PoisonError};
use std::time::Duration;

use super::descriptors::{self, PACKET};
use super::eeprom;
use super::engine::Engine;
use super::model::{Channel, FtdiWiring, Model};
use super::options::FtdiOptions;
use super::pin_bank::PinBank;
use crate::usb::{UsbConfig, UsbFault, UsbOpenFailure};
use crate::{Bench, SharedBench};

/// The modem and line status that opens every packet to the host.
const STATUS: [u8; 2] = [0x32, 0x60];
const PAYLOAD: usize = PACKET - STATUS.len();
const DEFAULT_LATENCY_MS: u8 = 16;
const MILLISECOND: u64 = 1_000_000;
/// The nanoseconds that a byte takes at full speed, with 19 packets of 64 bytes in each
/// millisecond.
const FULL_SPEED_BYTE: u64 = 822;
const MODE_MPSSE: u8 = 2;
/// The bytes that [`UsbFault::Noise`] puts before a reply. They look like the end of an earlier
/// one.
const STRAY_BYTES: [u8; 3] = [0x00, 0xFA, 0xAB];

/// A USB control request to an FTDI chip.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Request {
    /// `bmRequestType`.
    pub kind: u8,
    /// `bRequest`.
    pub number: u8,
    /// `wValue`.
    pub value: u16,
}

impl Request {
    const STANDARD_IN: u8 = 0x80;
    const VENDOR_OUT: u8 = 0x40;
    const VENDOR_IN: u8 = 0xC0;

    const GET_STATUS: u8 = 0x00;
    const GET_DESCRIPTOR: u8 = 0x06;
    const GET_CONFIGURATION: u8 = 0x08;

    const SIO_RESET: u8 = 0x00;
    const MODEM_STATUS: u8 = 0x05;
    const SET_LATENCY: u8 = 0x09;
    const GET_LATENCY: u8 = 0x0A;
    const SET_BIT_MODE: u8 = 0x0B;
    const READ_PINS: u8 = 0x0C;

    /// Empties both FIFOs.
    pub const RESET: Self = Self::vendor(Self::SIO_RESET, 0);
    /// Empties the FIFO of commands.
    pub const PURGE_COMMANDS: Self = Self::vendor(Self::SIO_RESET, 1);
    /// Empties the FIFO of replies.
    pub const PURGE_REPLIES: Self = Self::vendor(Self::SIO_RESET, 2);
    /// Stops the MPSSE, and gives the pins back to the UART.
    pub const LEAVE_MPSSE: Self = Self::vendor(Self::SET_BIT_MODE, 0);

    /// Returns the request that starts the MPSSE with these pins of the low byte as outputs.
    pub const fn enter_mpsse(outputs: u8) -> Self {
        let value = u16::from_be_bytes([MODE_MPSSE, outputs]);
        Self::vendor(Self::SET_BIT_MODE, value)
    }

    /// Returns the request that sets how long replies wait for more data before they are sent.
    pub const fn latency(milliseconds: u8) -> Self {
        Self::vendor(Self::SET_LATENCY, milliseconds as u16)
    }

    const fn vendor(number: u8, value: u16) -> Self {
        Self {
            kind: Self::VENDOR_OUT,
            number,
            value,
        }
    }
}

/// Why a transfer failed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum LinkError {
    /// The device is unplugged, or has been unplugged since the handle was claimed.
    #[error("no such device")]
    Gone,
    /// The operating system refuses to open the device.
    #[error("the device cannot be opened: {0:?}")]
    Refused(UsbOpenFailure),
    /// The device has no such request or channel.
    #[error("the device stalled the request")]
    Stall,
    /// The device did not accept all the data in time.
    #[error("timed out")]
    TimedOut,
}

/// A claimed channel.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Handle {
    channel: Channel,
    connection: u32,
}

/// A channel's engine and its pair of endpoints.
struct Interface {
    engine: Engine,
    latency_ms: u8,
    /// Whether the host has written since it last received data.
    awaits_reply: bool,
    /// The fault that affects the current round trip.
    fault: Option<UsbFault>,
}

/// A simulated FTDI adapter. All its waits, including timeouts, pass in the bench's virtual time.
pub struct Ftdi {
    model: Model,
    options: FtdiOptions,
    usb: UsbConfig,
    bench: SharedBench,
    interfaces: Vec<Interface>,
    /// How often the adapter has been plugged in again, or `None` once it is unplugged for good.
    connection: Option<u32>,
    round_trips: u64,
}

impl Ftdi {
    /// Wires an adapter to `bench` and plugs it in.
    pub fn new(model: Model, hookup: &FtdiWiring, bench: &SharedBench, usb: &UsbConfig) -> Self {
        Self::with_options(model, FtdiOptions::default(), hookup, bench, usb)
    }

    /// Like [`new`](Self::new), but with the given options instead of the defaults.
    pub fn with_options(
        model: Model,
        options: FtdiOptions,
        hookup: &FtdiWiring,
        bench: &SharedBench,
        usb: &UsbConfig,
    ) -> Self {
        let mut wires = lock(bench);
        let idle_pins = eeprom::idle_pins(model, options.eeprom);
        let interfaces = model.channels().iter().map(|&channel| {
            let role = if channel == options.bus_on {
                Channel::A
            } else {
                Channel::B
            };
            let bank = PinBank::new(role, hookup, idle_pins, options.guard_resistors, &wires);
            let mut engine = Engine::new(model, options, bank, nanos(usb.pin_command));
            engine.disable(&mut wires);
            Interface {
                engine,
                latency_ms: DEFAULT_LATENCY_MS,
                awaits_reply: false,
                fault: None,
            }
        });
        Self {
            model,
            options,
            usb: usb.clone(),
            bench: Arc::clone(bench),
            interfaces: interfaces.collect(),
            connection: Some(0),
            round_trips: 0,
        }
    }

    /// Returns the bench's time.
    pub fn now(&self) -> Duration {
        Duration::from_nanos(lock(&self.bench).now())
    }

    /// Returns how often the host has written and then waited for data. Control requests do not
    /// count.
    pub fn round_trips(&self) -> u64 {
        self.round_trips
    }

    /// Returns whether the USB link runs at 480 Mbit/s.
    pub fn is_high_speed(&self) -> bool {
        !self.options.full_speed
    }

    /// Returns an EEPROM word, as the vendor request 90h does with `address` in its `wIndex`.
    pub fn read_eeprom(&self, address: u16) -> u16 {
        eeprom::word(self.model, self.options.eeprom, address.into())
    }

    /// Opens a channel without changing its state.
    pub fn claim(&self, channel: Channel) -> Result<Handle, LinkError> {
        let connection = self.connection.ok_or(LinkError::Gone)?;
        if let Some(obstacle) = self.usb.obstacle {
            return Err(LinkError::Refused(obstacle));
        }
        if !self.model.channels().contains(&channel) {
            return Err(LinkError::Stall);
        }
        Ok(Handle {
            channel,
            connection,
        })
    }

    /// Performs a control transfer, and returns its data.
    pub fn control(&mut self, handle: Handle, request: Request) -> Result<Vec<u8>, LinkError> {
        let shared = Arc::clone(&self.bench);
        let bench = &mut *lock(&shared);
        self.advance_one_way(bench);
        self.check(handle)?;
        let interface = &mut self.interfaces[handle.channel as usize];
        let data = match (request.kind, request.number) {
            (Request::STANDARD_IN, Request::GET_STATUS) => Some(vec![0, 0]),
            (Request::STANDARD_IN, Request::GET_CONFIGURATION) => Some(vec![1]),
            (Request::STANDARD_IN, Request::GET_DESCRIPTOR) => {
                let ids = self.options.eeprom.and_then(|eeprom| eeprom.ids);
                let ids = ids.unwrap_or(self.model.ids());
                descriptors::find(self.model, ids, &self.usb.serial, request.value)
            }
            _ => interface.vendor_request(bench, request),
        };
        data.ok_or(LinkError::Stall)
    }

    /// Sends commands. It returns when the last of them is in the FIFO.
    pub fn bulk_out(
        &mut self,
        handle: Handle,
        data: &[u8],
        timeout: Duration,
    ) -> Result<(), LinkError> {
        let shared = Arc::clone(&self.bench);
        let bench = &mut *lock(&shared);
        self.advance_one_way(bench);
        self.check(handle)?;
        let due = self.usb.fault.take_if(|(at, _)| *at <= self.round_trips);
        let fault = due.map(|(_, fault)| fault);
        if let Some(fault @ (UsbFault::Replug | UsbFault::Unplug)) = fault {
            self.lose_power(bench, fault == UsbFault::Replug);
            return Err(LinkError::Gone);
        }
        let interface = &mut self.interfaces[handle.channel as usize];
        if !interface.awaits_reply || fault.is_some() {
            interface.fault = fault;
        }
        interface.awaits_reply = true;
        if interface.fault == Some(UsbFault::LostRequest) {
            return Ok(());
        }
        let byte_time = FULL_SPEED_BYTE * u64::from(self.options.full_speed);
        interface.accept(bench, data, self.model.fifo(), byte_time, nanos(timeout))
    }

    /// Receives packets, each with its status bytes, until a short packet or `length` bytes. If the
    /// adapter has nothing to send, it returns the status bytes alone when its latency timer
    /// expires.
    pub fn bulk_in(&mut self, handle: Handle, length: usize) -> Result<Vec<u8>, LinkError> {
        let shared = Arc::clone(&self.bench);
        let bench = &mut *lock(&shared);
        self.check(handle)?;
        self.advance(bench, 0);
        let interface = &mut self.interfaces[handle.channel as usize];
        let packets = (length / PACKET).max(1);
        let mut payload = interface.collect(bench, packets);
        if !payload.is_empty() || interface.fault == Some(UsbFault::LostRequest) {
            self.round_trips += u64::from(std::mem::take(&mut interface.awaits_reply));
            interface.apply_fault(&mut payload);
            payload.truncate(packets * PAYLOAD);
            self.advance_one_way(bench);
        }
        if payload.is_empty() {
            return Ok(STATUS.to_vec());
        }
        let framed = payload.chunks(PAYLOAD).flat_map(|chunk| [&STATUS, chunk]);
        Ok(framed.collect::<Vec<_>>().concat())
    }

    /// Removes the status bytes from the packets that [`Ftdi::bulk_in`] returned.
    pub fn strip_status(packets: &[u8]) -> Vec<u8> {
        let payloads = packets.chunks(PACKET).filter_map(|p| p.get(STATUS.len()..));
        payloads.collect::<Vec<_>>().concat()
    }

    fn check(&self, handle: Handle) -> Result<(), LinkError> {
        let alive = self.connection == Some(handle.connection);
        alive.then_some(()).ok_or(LinkError::Gone)
    }

    /// Advances time by the one-way latency between host and device.
    fn advance_one_way(&mut self, bench: &mut Bench) {
        self.advance(bench, nanos(self.usb.round_trip) / 2);
    }

    /// Advances time, while the engines keep working.
    fn advance(&mut self, bench: &mut Bench, time: u64) {
        let end = bench.now().saturating_add(time);
        for interface in &mut self.interfaces {
            interface.engine.run(bench, end.max(bench.now()));
        }
        bench.advance(end.saturating_sub(bench.now()));
    }

    fn lose_power(&mut self, bench: &mut Bench, returns: bool) {
        self.connection = self.connection.filter(|_| returns).map(|count| count + 1);
        for interface in &mut self.interfaces {
            interface.vendor_request(bench, Request::LEAVE_MPSSE);
            interface.vendor_request(bench, Request::RESET);
            interface.latency_ms = DEFAULT_LATENCY_MS;
        }
    }
}

impl Interface {
    fn vendor_request(&mut self, bench: &mut Bench, request: Request) -> Option<Vec<u8>> {
        let engine = &mut self.engine;
        let [high, low] = request.value.to_be_bytes();
        match (request.kind, request.number) {
            (Request::VENDOR_OUT, Request::SIO_RESET) => {
                if request != Request::PURGE_REPLIES {
                    engine.commands.clear();
                }
                if request != Request::PURGE_COMMANDS {
                    engine.replies.clear();
                    (engine.flush, self.awaits_reply, self.fault) = (false, false, None);
                }
            }
            (Request::VENDOR_OUT, Request::SET_LATENCY) => self.latency_ms = low.max(1),
            (Request::VENDOR_OUT, Request::SET_BIT_MODE) if high == MODE_MPSSE => {
                engine.enable(bench, low);
            }
            (Request::VENDOR_OUT, Request::SET_BIT_MODE) => engine.disable(bench),
            // These requests set the UART's modem lines, flow control, baud rate, framing, and
            // event and error characters. None of them affects the MPSSE.
            (Request::VENDOR_OUT, 0x01..=0x04 | 0x06 | 0x07) => {}
            (Request::VENDOR_IN, Request::MODEM_STATUS) => return Some(STATUS.to_vec()),
            (Request::VENDOR_IN, Request::GET_LATENCY) => return Some(vec![self.latency_ms]),
            (Request::VENDOR_IN, Request::READ_PINS) => {
                return Some(vec![engine.bank.read_byte(bench, 0)]);
            }
            _ => return None,
        }
        Some(Vec::new())
    }

    fn accept(
        &mut self,
        bench: &mut Bench,
        data: &[u8],
        fifo: usize,
        byte_time: u64,
        timeout: u64,
    ) -> Result<(), LinkError> {
        let engine = &mut self.engine;
        let deadline = bench.now().saturating_add(timeout);
        engine.commands.extend(data);
        let (start, queued) = (bench.now(), engine.commands.len());
        while engine.commands.len() > fifo {
            // The engine cannot take bytes faster than they arrive.
            let arrival = start + (queued - engine.commands.len()) as u64 * byte_time;
            bench.advance(arrival.saturating_sub(bench.now()));
            if bench.now() >= deadline || !engine.step(bench, deadline) {
                bench.advance(deadline.saturating_sub(bench.now()));
                engine.commands.truncate(fifo);
                return Err(LinkError::TimedOut);
            }
        }
        // Run short commands now, as the host may never ask for a reply.
        engine.run(bench, bench.now() + MILLISECOND);
        Ok(())
    }

    /// Returns the payload of up to `packets` packets.
    fn collect(&mut self, bench: &mut Bench, packets: usize) -> Vec<u8> {
        let mut payload = Vec::new();
        for _ in 0..packets {
            self.await_packet(bench);
            let replies = &mut self.engine.replies;
            let length = replies.len().min(PAYLOAD);
            payload.extend(replies.drain(..length));
            if length < PAYLOAD {
                self.engine.flush = false;
                break;
            }
        }
        payload
    }

    fn await_packet(&mut self, bench: &mut Bench) {
        let engine = &mut self.engine;
        let expiry = bench.now() + u64::from(self.latency_ms) * MILLISECOND;
        while !engine.flush && engine.replies.len() < PAYLOAD && bench.now() < expiry {
            if !engine.step(bench, expiry) {
                bench.advance(expiry - bench.now());
            }
        }
    }

    fn apply_fault(&mut self, payload: &mut Vec<u8>) {
        match self.fault {
            Some(UsbFault::LostReply) => payload.clear(),
            Some(UsbFault::CutReply) => {
                payload.truncate(payload.len() / 2);
                self.fault = Some(UsbFault::LostReply);
            }
            Some(UsbFault::Noise) => {
                payload.splice(..0, STRAY_BYTES);
                self.fault = None;
            }
            _ => self.fault = None,
        }
    }
}

fn lock(bench: &SharedBench) -> MutexGuard<'_, Bench> {
    bench.lock().unwrap_or_else(PoisonError::into_inner)
}

fn nanos(duration: Duration) -> u64 {
    u64::try_from(duration.as_nanos()).unwrap_or(u64::MAX)
}
