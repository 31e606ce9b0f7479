//! Round trips to one MPSSE, each with a deadline and a check that the reply is its own.

use std::cell::RefCell;
use std::time::Duration;

use ftdi_embedded_hal::FtHal;
use ftdi_embedded_hal::ftdi_mpsse::{MpsseCmd, MpsseCmdExecutor, MpsseSettings};

use super::port::{Port, UsbError};
use super::program::Program;
use crate::equipment::adapter::{AdapterError, AdapterUsage};

/// What a busy host and USB may add to the time that the commands take.
const PATIENCE: Duration = Duration::from_secs(2);

/// The engine answers an opcode that it lacks with this byte and the opcode.
const BAD_COMMAND: u8 = 0xFA;
/// The two that FTDI's own examples use for that. A marker is one `FIRST`, then some `NEXT`,
/// so that no shifted copy of it matches.
const FIRST: u8 = 0xAB;
const NEXT: u8 = 0xAA;
const MARKER_KINDS: u64 = 6;
/// The part of the reply FIFO that is kept for two markers.
pub(super) const MARKER_ROOM: usize = 32;

/// The HAL's stock executor purges replies on every send, takes a pause for the end of the
/// stream and has no deadline. This one is used in its place.
struct Executor {
    port: Box<dyn Port>,
    /// The adapter, for messages.
    name: String,
    /// How long the present round trip may take.
    timeout: Duration,
}

impl Executor {
    fn usb<T>(&self, result: Result<T, UsbError>) -> Result<T, AdapterError> {
        result.map_err(|error| error.of(&self.name))
    }

    fn receive(
        &mut self,
        got: &mut Vec<u8>,
        wanted: usize,
        complete: impl Fn(&[u8]) -> bool,
    ) -> Result<(), AdapterError> {
        let deadline = self.port.now() + self.timeout;
        loop {
            // A host that was suspended past the deadline still looks once more.
            let late = self.port.now() > deadline;
            let read = self.port.read(got, wanted.saturating_sub(got.len()).max(1));
            self.usb(read)?;
            if complete(got) {
                return Ok(());
            }
            if late {
                return Err(AdapterError::Link(format!(
                    "{} did not answer in full within {:.1} s ({} of {wanted} bytes came). \
                     Try another cable or port, without a hub",
                    self.name,
                    self.timeout.as_secs_f64(),
                    got.len(),
                )));
            }
        }
    }

    fn out_of_step(&self) -> AdapterError {
        AdapterError::Link(format!(
            "{} sent bytes that were not asked for. Check that no other program uses it, and \
             try another cable",
            self.name
        ))
    }
}

impl MpsseCmdExecutor for Executor {
    type Error = AdapterError;

    fn init(&mut self, settings: &MpsseSettings) -> Result<(), AdapterError> {
        let restarted = self.port.restart(settings);
        self.usb(restarted)
    }

    fn send(&mut self, commands: &[u8]) -> Result<(), AdapterError> {
        let written = self.port.write(commands, self.timeout);
        self.usb(written)
    }

    fn recv(&mut self, reply: &mut [u8]) -> Result<(), AdapterError> {
        let (wanted, mut got) = (reply.len(), Vec::new());
        self.receive(&mut got, wanted, |got| got.len() >= wanted)?;
        if got.len() > wanted {
            return Err(self.out_of_step());
        }
        reply.copy_from_slice(&got);
        Ok(())
    }
}

/// What the HAL asks of an executor's errors.
impl From<AdapterError> for ftdi_embedded_hal::Error<AdapterError> {
    fn from(error: AdapterError) -> Self {
        Self::Backend(error)
    }
}

/// A channel in MPSSE mode.
pub(super) struct Link {
    /// In a cell, as the HAL lends its device only to a unique reference.
    hal: RefCell<FtHal<Executor>>,
    opened: Duration,
    round_trips: u64,
}

impl Link {
    /// Starts the MPSSE afresh, with every pin an input.
    pub fn open(port: Box<dyn Port>, name: &str) -> Result<Self, AdapterError> {
        let opened = port.now();
        let executor = Executor {
            port,
            name: name.to_owned(),
            timeout: PATIENCE,
        };
        let mut link = Self {
            hal: RefCell::new(FtHal::init(executor, &MpsseSettings::default())?),
            opened,
            round_trips: 0,
        };
        link.greet()?;
        Ok(link)
    }

    /// Does the same again. Nothing else ends a command that has begun.
    pub fn restart(&mut self) -> Result<(), AdapterError> {
        let settings = MpsseSettings::default();
        self.with_device(|device| device.init(&settings))?;
        self.greet()
    }

    pub fn usage(&self) -> AdapterUsage {
        let now = self.with_device(|device| device.port.now());
        AdapterUsage {
            elapsed: now.saturating_sub(self.opened),
            round_trips: self.round_trips,
        }
    }

    /// Runs `program` and gives its reply, which must fit the FIFO beside [`MARKER_ROOM`].
    pub fn run(&mut self, program: &Program) -> Result<Vec<u8>, AdapterError> {
        self.run_then_start(program, &Program::default())
    }

    /// As [`Link::run`], and leaves the engine working on `after`, which has no reply.
    pub fn run_then_start(
        &mut self,
        program: &Program,
        after: &Program,
    ) -> Result<Vec<u8>, AdapterError> {
        let kind = (self.round_trips % MARKER_KINDS) as usize;
        let marker = [&[FIRST][..], &[NEXT].repeat(kind + 1)].concat();
        let flush = [MpsseCmd::SendImmediate.into()];
        let parts = [
            &marker,
            program.commands(),
            &marker,
            &flush,
            after.commands(),
        ];
        let echo = echo(&marker);
        let mut reply = vec![0; program.reply_length() + 2 * echo.len()];
        self.round_trip(program.longest_time(), |device| {
            device.xfer(&parts.concat(), &mut reply)?;
            let inner = reply
                .strip_prefix(&*echo)
                .and_then(|r| r.strip_suffix(&*echo));
            inner.map(Vec::from).ok_or_else(|| device.out_of_step())
        })
    }

    /// Adds `more`, which has no reply, to the FIFO of an engine that is still working.
    pub fn queue(&mut self, more: &Program) -> Result<(), AdapterError> {
        self.with_device(|device| device.send(more.commands()))
    }

    /// Proves that an MPSSE is listening, and skips whatever was still on its way to the host.
    fn greet(&mut self) -> Result<(), AdapterError> {
        let greeting = [FIRST, FIRST, FIRST, NEXT];
        let mut program = Program::default();
        program.configure();
        let flush = [MpsseCmd::SendImmediate.into()];
        let commands = [program.commands(), &greeting, &flush].concat();
        let echo = echo(&greeting);
        self.round_trip(Duration::ZERO, |device| {
            device.send(&commands)?;
            device.receive(&mut Vec::new(), echo.len(), |got| got.ends_with(&echo))
        })
    }

    fn round_trip<T>(&mut self, work: Duration, mut exchange: impl FnMut(&mut Executor) -> T) -> T {
        self.round_trips += 1;
        self.with_device(|device| {
            device.timeout = work + PATIENCE;
            exchange(device)
        })
    }

    fn with_device<T>(&self, work: impl FnMut(&mut Executor) -> T) -> T {
        self.hal.borrow_mut().with_device(work)
    }
}

fn echo(opcodes: &[u8]) -> Vec<u8> {
    opcodes.iter().flat_map(|&bad| [BAD_COMMAND, bad]).collect()
}
