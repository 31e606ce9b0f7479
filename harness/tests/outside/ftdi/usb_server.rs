//! Serves simulated adapters to a child process, which sends its requests with `usb_client.py`.
//!
//! A request is a line: a verb, the device's number, an interface, numbers, and data in hex.
//! The answer is `ok` with data in hex, or the name of an errno.

use std::collections::VecDeque;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::time::Duration;

use pcf8551_hil_sim::ftdi::{Channel, Ftdi, Handle, LinkError, Request};

const PACKET: usize = 512;
const STATUS: usize = 2;
/// During a long wait the adapter sends a status-only packet every 16 ms. Forwarding each one is
/// slow, so a read skips up to this many.
const POLLS_PER_READ: usize = 64;

type Errno = &'static str;

/// Who has claimed an interface.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Owner {
    Nobody,
    FtdiSio,
    /// The child process. A test that sets this beforehand simulates another process.
    Program,
}

/// A simulated adapter, and the state that the kernel would keep for it.
pub struct UsbDevice {
    pub ftdi: Ftdi,
    pub owners: [Owner; 2],
    /// Whether `ftdi_sio` refuses to be detached.
    pub driver_is_stuck: bool,
    /// With `Some(n)`, every nth reply arrives as a status-only packet followed by fragments.
    pub fragment_every: Option<u64>,
    /// Transfers that have left the adapter but not reached the host. A purge does not remove them.
    pub in_transit: [VecDeque<Vec<u8>>; 2],
}

/// How the child ended, and what it wrote to its standard error.
pub struct Outcome {
    pub status: ExitStatus,
    pub output: String,
}

pub fn script(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("harness/tests/outside/ftdi");
    folder.join(name)
}

/// Starts `command` and answers its requests until it exits.
pub fn serve(command: &mut Command, devices: &mut [UsbDevice]) -> Outcome {
    let log = tempfile::NamedTempFile::new().unwrap();
    command.env("PYTHONDONTWRITEBYTECODE", "1");
    command.stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = (command.stderr(log.reopen().unwrap()).spawn())
        .unwrap_or_else(|error| panic!("{command:?}: {error}"));
    answer_all(
        child.stdout.take().unwrap(),
        child.stdin.take().unwrap(),
        devices,
    );
    Outcome {
        status: child.wait().unwrap(),
        output: std::fs::read_to_string(log.path()).unwrap(),
    }
}

pub fn answer_all(requests: impl Read, mut answers: impl Write, devices: &mut [UsbDevice]) {
    for line in BufReader::new(requests).lines().map_while(Result::ok) {
        let (head, data) = line.split_once(':').unwrap();
        let (verb, numbers) = head.split_once(' ').unwrap();
        let numbers: Vec<usize> = numbers.split(' ').map(|n| n.parse().unwrap()).collect();
        let answer = match devices[numbers[0]].answer(verb, numbers[1], &numbers[2..], data) {
            Ok(data) => format!("ok {}\n", hex(&data)),
            Err(errno) => format!("{errno} \n"),
        };
        answers.write_all(answer.as_bytes()).unwrap();
    }
}

impl UsbDevice {
    /// Returns an adapter that has just been plugged in, so `ftdi_sio` owns its interfaces.
    pub fn new(ftdi: Ftdi) -> Self {
        Self {
            ftdi,
            owners: [Owner::FtdiSio; 2],
            driver_is_stuck: false,
            fragment_every: None,
            in_transit: Default::default(),
        }
    }

    fn answer(
        &mut self,
        verb: &str,
        interface: usize,
        numbers: &[usize],
        data: &str,
    ) -> Result<Vec<u8>, Errno> {
        let channel = [Channel::A, Channel::B][interface];
        let handle = self.ftdi.claim(channel).map_err(errno)?;
        let result = match (verb, numbers) {
            ("control", &[kind, number, value]) => {
                let request = Request {
                    kind: kind.try_into().unwrap(),
                    number: number.try_into().unwrap(),
                    value: value.try_into().unwrap(),
                };
                self.ftdi.control(handle, request)
            }
            ("out", []) => {
                let sent = (self.ftdi).bulk_out(handle, &unhex(data), Duration::from_secs(60));
                sent.map(|()| Vec::new())
            }
            ("in", &[length]) => self.read(handle, interface, length),
            ("round-trips", []) => Ok(self.ftdi.round_trips().to_be_bytes().into()),
            _ => return self.change_owner(verb, interface),
        };
        result.map_err(errno)
    }

    /// Claims, releases, attaches or detaches an interface as Linux's usbfs does. Returns the name
    /// of the driver that owned the interface before.
    fn change_owner(&mut self, verb: &str, interface: usize) -> Result<Vec<u8>, Errno> {
        let owner = &mut self.owners[interface];
        let before = *owner;
        *owner = match (verb, before) {
            ("driver" | "detach", Owner::Nobody) => return Err("ENODATA"),
            ("detach", _) if self.driver_is_stuck => return Err("EPERM"),
            ("driver", _) => before,
            ("detach", _) | ("release", Owner::Program) => Owner::Nobody,
            ("attach", Owner::Nobody) => Owner::FtdiSio,
            ("claim", Owner::Nobody) => Owner::Program,
            ("attach" | "claim", _) => return Err("EBUSY"),
            _ => return Err("EINVAL"),
        };
        Ok(match before {
            Owner::Nobody => Vec::new(),
            Owner::FtdiSio => b"ftdi_sio".into(),
            Owner::Program => b"usbfs".into(),
        })
    }

    fn read(&mut self, handle: Handle, index: usize, length: usize) -> Result<Vec<u8>, LinkError> {
        if let Some(piece) = self.in_transit[index].pop_front() {
            return Ok(piece);
        }
        let mut packets = Vec::new();
        for _ in 0..POLLS_PER_READ {
            packets = self.ftdi.bulk_in(handle, length)?;
            if packets.len() > STATUS {
                break;
            }
        }
        let count = self.ftdi.round_trips();
        if self
            .fragment_every
            .is_none_or(|every| !count.is_multiple_of(every))
        {
            return Ok(packets);
        }
        let (first, rest) = packets.split_at(packets.len().min(PACKET));
        let (status, payload) = first.split_at(STATUS);
        let (head, tail) = payload.split_at(count as usize % (payload.len() + 1));
        let pieces = &mut self.in_transit[index];
        pieces.extend([head, &[], tail].map(|part| [status, part].concat()));
        pieces.extend((!rest.is_empty()).then(|| rest.to_vec()));
        Ok(status.to_vec())
    }
}

fn errno(error: LinkError) -> Errno {
    match error {
        LinkError::Gone => "ENODEV",
        LinkError::Refused(_) => "EACCES",
        LinkError::Stall => "EPIPE",
        LinkError::TimedOut => "ETIMEDOUT",
    }
}

pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

fn unhex(text: &str) -> Vec<u8> {
    let byte = |at| u8::from_str_radix(&text[at..at + 2], 16).unwrap();
    (0..text.len()).step_by(2).map(byte).collect()
}
