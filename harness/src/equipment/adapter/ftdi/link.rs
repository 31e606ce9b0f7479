//! Runs programs on one MPSSE, with a deadline and a check that each reply matches its request.

use std::cell::RefCell;
use std::time::Duration;

use ftdi_embedded_hal::FtHal;
use ftdi_embedded_hal::ftdi_mpsse::{MpsseCmd, MpsseCmdExecutor, MpsseSettings};

use super::port::{ChannelPort, UsbError};
use super::program::MpsseProgram;
use crate::equipment::adapter::{AdapterError, AdapterUsage};

/// The time that a busy host and USB may add to the run time of the commands.
const TIMEOUT_MARGIN: Duration = Duration::from_secs(2);

/// The engine answers an unknown opcode with this byte, followed by the opcode.
const BAD_COMMAND: u8 = 0xFA;
/// The two unknown opcodes that FTDI's own examples use for synchronising. A marker is one
/// `MARKER_START` and then one or more `MARKER_FILL`, so that no shifted copy of it matches.
const MARKER_START: u8 = 0xAB;
const MARKER_FILL: u8 = 0xAA;
const MARKER_KINDS: u64 = 6;
/// The number of bytes of the reply FIFO that are reserved for the echoes of two markers.
pub(super) const MARKER_ROOM: usize = 32;

/// Replaces the HAL's own executor, which purges replies on every send, mistakes a pause for the
/// end of the stream, and has no deadline.
struct MpsseExecutor {
    port: Box<dyn ChannelPort>,
    /// The adapter's name in messages.
    name: String,
    /// How long the current round trip may take.
    timeout: Duration,
}

impl MpsseExecutor {
    fn name_error<T>(&self, result: Result<T, UsbError>) -> Result<T, AdapterError> {
        result.map_err(|error| error.to_adapter_error(&self.name))
    }

    fn receive(
        &mut self,
        received: &mut Vec<u8>,
        wanted: usize,
        complete: impl Fn(&[u8]) -> bool,
    ) -> Result<(), AdapterError> {
        let deadline = self.port.now() + self.timeout;
        loop {
            // Read once more after the deadline, in case the host was suspended until then.
            let late = self.port.now() > deadline;
            let read = self
                .port
                .read(received, wanted.saturating_sub(received.len()).max(1));
            self.name_error(read)?;
            if complete(received) {
                return Ok(());
            }
            if late {
                return Err(AdapterError::Link(format!(
                    "{} did not answer in full within {:.1} s ({} of {wanted} bytes came). \
                     Try another cable or port, without a hub",
                    self.name,
                    self.timeout.as_secs_f64(),
                    received.len(),
                )));
            }
        }
    }

    fn out_of_sync_error(&self) -> AdapterError {
        AdapterError::Link(format!(
            "{} sent bytes that were not asked for. Check that no other program uses it, and \
             try another cable",
            self.name
        ))
    }
}

impl MpsseCmdExecutor for MpsseExecutor {
    type Error = AdapterError;

    fn init(&mut self, settings: &MpsseSettings) -> Result<(), AdapterError> {
        let restarted = self.port.restart(settings);
        self.name_error(restarted)
    }

    fn send(&mut self, commands: &[u8]) -> Result<(), AdapterError> {
        let written = self.port.write(commands, self.timeout);
        self.name_error(written)
    }

    fn recv(&mut self, reply: &mut [u8]) -> Result<(), AdapterError> {
        let (wanted, mut received) = (reply.len(), Vec::new());
        self.receive(&mut received, wanted, |received| received.len() >= wanted)?;
        if received.len() > wanted {
            return Err(self.out_of_sync_error());
        }
        reply.copy_from_slice(&received);
        Ok(())
    }
}

/// The HAL requires this conversion for an executor's error type.
impl From<AdapterError> for ftdi_embedded_hal::Error<AdapterError> {
    fn from(error: AdapterError) -> Self {
        Self::Backend(error)
    }
}

/// A connection to one channel in MPSSE mode.
pub(super) struct MpsseLink {
    /// This is in a cell because the HAL needs a mutable reference to give access to its device.
    hal: RefCell<FtHal<MpsseExecutor>>,
    opened: Duration,
    round_trips: u64,
}

impl MpsseLink {
    /// Restarts the MPSSE of `port`, with every pin an input.
    pub fn open(port: Box<dyn ChannelPort>, name: &str) -> Result<Self, AdapterError> {
        let opened = port.now();
        let executor = MpsseExecutor {
            port,
            name: name.to_owned(),
            timeout: TIMEOUT_MARGIN,
        };
        let mut link = Self {
            hal: RefCell::new(FtHal::init(executor, &MpsseSettings::default())?),
            opened,
            round_trips: 0,
        };
        link.synchronise()?;
        Ok(link)
    }

    /// Restarts the MPSSE as opening does. This is the only way to abort a running command.
    pub fn restart(&mut self) -> Result<(), AdapterError> {
        let settings = MpsseSettings::default();
        self.with_device(|device| device.init(&settings))?;
        self.synchronise()
    }

    pub fn usage(&self) -> AdapterUsage {
        let now = self.with_device(|device| device.port.now());
        AdapterUsage {
            elapsed: now.saturating_sub(self.opened),
            round_trips: self.round_trips,
        }
    }

    /// Runs `program` and returns its reply, which must leave [`MARKER_ROOM`] free in the FIFO.
    pub fn run(&mut self, program: &MpsseProgram) -> Result<Vec<u8>, AdapterError> {
        self.run_then_start(program, &MpsseProgram::default())
    }

    /// Runs `program` like [`Self::run`], and leaves the engine running `after`, which must have no
    /// reply.
    pub fn run_then_start(
        &mut self,
        program: &MpsseProgram,
        after: &MpsseProgram,
    ) -> Result<Vec<u8>, AdapterError> {
        let kind = (self.round_trips % MARKER_KINDS) as usize;
        let marker = [&[MARKER_START][..], &[MARKER_FILL].repeat(kind + 1)].concat();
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
            inner
                .map(Vec::from)
                .ok_or_else(|| device.out_of_sync_error())
        })
    }

    /// Adds `more`, which must have no reply, to the FIFO of an engine that is still running.
    pub fn queue(&mut self, more: &MpsseProgram) -> Result<(), AdapterError> {
        self.with_device(|device| device.send(more.commands()))
    }

    /// Checks that an MPSSE answers, and discards any stale bytes that precede its answer.
    fn synchronise(&mut self) -> Result<(), AdapterError> {
        let sync_marker = [MARKER_START, MARKER_START, MARKER_START, MARKER_FILL];
        let mut program = MpsseProgram::default();
        program.configure();
        let flush = [MpsseCmd::SendImmediate.into()];
        let commands = [program.commands(), &sync_marker, &flush].concat();
        let echo = echo(&sync_marker);
        self.round_trip(Duration::ZERO, |device| {
            device.send(&commands)?;
            device.receive(&mut Vec::new(), echo.len(), |received| {
                received.ends_with(&echo)
            })
        })
    }

    fn round_trip<T>(
        &mut self,
        work: Duration,
        mut exchange: impl FnMut(&mut MpsseExecutor) -> T,
    ) -> T {
        self.round_trips += 1;
        self.with_device(|device| {
            device.timeout = work + TIMEOUT_MARGIN;
            exchange(device)
        })
    }

    fn with_device<T>(&self, work: impl FnMut(&mut MpsseExecutor) -> T) -> T {
        self.hal.borrow_mut().with_device(work)
    }
}

fn echo(opcodes: &[u8]) -> Vec<u8> {
    opcodes.iter().flat_map(|&bad| [BAD_COMMAND, bad]).collect()
}
