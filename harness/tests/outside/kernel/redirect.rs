//! A USB port of the guest: the device's end of QEMU's usbredir protocol.

use std::collections::VecDeque;
use std::io::{self, Read, Write};
use std::os::unix::net::{UnixListener, UnixStream};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::Duration;

const HELLO: u32 = 0;
const CONNECT: u32 = 1;
const DISCONNECT: u32 = 2;
const INTERFACES: u32 = 4;
const ENDPOINTS: u32 = 5;
const SET_CONFIGURATION: u32 = 6;
const GET_CONFIGURATION: u32 = 7;
const CONFIGURATION_STATUS: u32 = 8;
const SET_ALTERNATE: u32 = 9;
const GET_ALTERNATE: u32 = 10;
const ALTERNATE_STATUS: u32 = 11;
const START_INTERRUPTS: u32 = 15;
const STOP_INTERRUPTS: u32 = 16;
const INTERRUPT_STATUS: u32 = 17;
const CANCEL: u32 = 21;
const CONTROL: u32 = 100;
const BULK: u32 = 101;

/// The usbredir capabilities that we announce: the device's release number, and the three that xHCI
/// requires, which are packet sizes, 64-bit ids and 32-bit lengths.
const CAPABILITIES: u32 = 1 << 1 | 1 << 4 | 1 << 5 | 1 << 6;
const SUCCESS: u8 = 0;
const CANCELLED: u8 = 1;
const STALL: u8 = 4;
const TO_HOST: u8 = 0x80;
/// The size of the fixed part of a control or bulk packet.
const HEADER_SIZE: usize = 10;
const POLL: Duration = Duration::from_millis(2);

pub trait Device: Send {
    fn is_high_speed(&self) -> bool;
    /// Answers a control transfer. Returning `None` stalls the request.
    fn control(&mut self, kind: u8, request: u8, value: u16, index: u16) -> Option<Vec<u8>>;
    fn write(&mut self, endpoint: u8, data: &[u8]);
    /// Answers a bulk read. Returns `None` if the device has nothing to send yet.
    fn read(&mut self, endpoint: u8, length: usize) -> Option<Vec<u8>>;
}

enum Event {
    Packet { kind: u32, id: u64, body: Vec<u8> },
    Plug(Option<Box<dyn Device>>),
}

pub struct Port(Sender<Event>);

impl Port {
    /// Serves the QEMU that connects to `listener`, until it exits.
    pub fn new(listener: UnixListener) -> Self {
        let (events, inbox) = mpsc::channel();
        let packets = events.clone();
        thread::spawn(move || -> io::Result<()> {
            let mut link = listener.accept()?.0;
            exchange_hello(&mut link)?;
            let incoming = link.try_clone()?;
            thread::spawn(move || receive(incoming, &packets));
            Server {
                link,
                device: None,
                reads: VecDeque::new(),
            }
            .run(&inbox)
        });
        Self(events)
    }

    pub fn plug(&self, device: impl Device + 'static) {
        self.0.send(Event::Plug(Some(Box::new(device)))).unwrap();
    }

    pub fn unplug(&self) {
        self.0.send(Event::Plug(None)).unwrap();
    }
}

/// Exchanges the hello packets. Unlike all later packets, they have 32-bit ids.
fn exchange_hello(link: &mut UnixStream) -> io::Result<()> {
    let head = [HELLO, 68, 0].map(u32::to_le_bytes).concat();
    link.write_all(&[&head[..], &[0; 64], &CAPABILITIES.to_le_bytes()].concat())?;
    let [_, length, _] = [(); 3].map(|()| read_array(link).map(u32::from_le_bytes));
    link.read_exact(&mut vec![0; length? as usize])
}

fn read_array<const N: usize>(link: &mut UnixStream) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    link.read_exact(&mut bytes).map(|()| bytes)
}

fn receive(mut link: UnixStream, events: &Sender<Event>) -> io::Result<()> {
    loop {
        let kind = u32::from_le_bytes(read_array(&mut link)?);
        let mut body = vec![0; u32::from_le_bytes(read_array(&mut link)?) as usize];
        let id = u64::from_le_bytes(read_array(&mut link)?);
        link.read_exact(&mut body)?;
        events
            .send(Event::Packet { kind, id, body })
            .map_err(|_| io::ErrorKind::BrokenPipe)?;
    }
}

struct Server {
    link: UnixStream,
    device: Option<Box<dyn Device>>,
    /// The host's bulk reads that wait for data: id, endpoint and length.
    reads: VecDeque<(u64, u8, usize)>,
}

impl Server {
    fn run(&mut self, inbox: &Receiver<Event>) -> io::Result<()> {
        loop {
            match inbox.recv_timeout(POLL) {
                Ok(Event::Packet { kind, id, body }) => self.answer(kind, id, &body)?,
                Ok(Event::Plug(device)) => self.plug(device)?,
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Ok(()),
            }
            while let Some(&(id, endpoint, length)) = self.reads.front()
                && let Some(data) = self
                    .device
                    .as_mut()
                    .and_then(|device| device.read(endpoint, length))
            {
                self.reads.pop_front();
                self.end_bulk(id, [endpoint, SUCCESS], data.len(), &data)?;
            }
        }
    }

    fn send(&mut self, kind: u32, id: u64, parts: &[&[u8]]) -> io::Result<()> {
        let body = parts.concat();
        let head = [kind, body.len() as u32].map(u32::to_le_bytes).concat();
        self.link
            .write_all(&[&head[..], &id.to_le_bytes(), &body].concat())
    }

    fn end_bulk(
        &mut self,
        id: u64,
        endpoint_and_status: [u8; 2],
        length: usize,
        data: &[u8],
    ) -> io::Result<()> {
        let length = (length as u32).to_le_bytes();
        self.send(
            BULK,
            id,
            &[
                &endpoint_and_status,
                &length[..2],
                &[0; 4],
                &length[2..],
                data,
            ],
        )
    }

    /// Announces a device to QEMU, using the device's descriptors. `None` announces a disconnect.
    fn plug(&mut self, device: Option<Box<dyn Device>>) -> io::Result<()> {
        self.reads.clear();
        self.device = device;
        let Some(device) = &mut self.device else {
            return self.send(DISCONNECT, 0, &[]);
        };
        let speed = 1 + u8::from(device.is_high_speed());
        let [descriptor, configuration] =
            [0x0100, 0x0200].map(|value| device.control(TO_HOST, 6, value, 0).unwrap());
        // `interfaces` has one array each for number, class, subclass and protocol. `endpoints` has
        // one each for type, interval and interface, and the IN endpoints start at index 16.
        let (mut interfaces, mut count) = ([[0; 32]; 4], 0);
        let (mut endpoints, mut sizes) = ([[0xFF; 32], [0; 32], [0; 32]], [[0; 2]; 32]);
        for slot in [0, 16] {
            (endpoints[0][slot], sizes[slot]) = (0, [descriptor[7], 0]);
        }
        let mut rest = &configuration[..];
        while let Some(&length) = rest.first() {
            match rest[..length.into()] {
                [_, 4, number, _, _, class, subclass, protocol, _] => {
                    for (column, value) in interfaces
                        .iter_mut()
                        .zip([number, class, subclass, protocol])
                    {
                        column[count] = value;
                    }
                    count += 1;
                }
                [_, 5, address, kind, low, high, interval] => {
                    let slot = usize::from(address >> 3 & 16 | address & 15);
                    for (column, value) in
                        endpoints
                            .iter_mut()
                            .zip([kind & 3, interval, interfaces[0][count - 1]])
                    {
                        column[slot] = value;
                    }
                    sizes[slot] = [low, high];
                }
                _ => {}
            }
            rest = &rest[length.into()..];
        }
        self.send(
            INTERFACES,
            0,
            &[&(count as u32).to_le_bytes(), interfaces.as_flattened()],
        )?;
        self.send(
            ENDPOINTS,
            0,
            &[endpoints.as_flattened(), sizes.as_flattened()],
        )?;
        self.send(
            CONNECT,
            0,
            &[&[speed], &descriptor[4..7], &descriptor[8..14]],
        )
    }

    fn answer(&mut self, kind: u32, id: u64, body: &[u8]) -> io::Result<()> {
        let Some(device) = &mut self.device else {
            return Ok(());
        };
        let word = |at: usize| u16::from_le_bytes([body[at], body[at + 1]]);
        match kind {
            SET_CONFIGURATION | GET_CONFIGURATION => {
                self.send(CONFIGURATION_STATUS, id, &[&[SUCCESS, 1]])
            }
            SET_ALTERNATE | GET_ALTERNATE => {
                self.send(ALTERNATE_STATUS, id, &[&[SUCCESS, body[0], 0]])
            }
            START_INTERRUPTS | STOP_INTERRUPTS => {
                self.send(INTERRUPT_STATUS, id, &[&[SUCCESS, body[0]]])
            }
            CANCEL => match self
                .reads
                .iter()
                .position(|read| read.0 == id)
                .and_then(|at| self.reads.remove(at))
            {
                Some((_, endpoint, _)) => self.end_bulk(id, [endpoint, CANCELLED], 0, &[]),
                None => Ok(()),
            },
            CONTROL => {
                let answer = device.control(body[2], body[1], word(4), word(6));
                let status = if answer.is_some() { SUCCESS } else { STALL };
                let mut data = answer.unwrap_or_default();
                data.truncate(word(8).into());
                let length = if body[2] & TO_HOST == 0 {
                    word(8)
                } else {
                    data.len() as u16
                };
                self.send(
                    CONTROL,
                    id,
                    &[
                        &body[..3],
                        &[status],
                        &body[4..8],
                        &length.to_le_bytes(),
                        &data,
                    ],
                )
            }
            BULK if body[0] & TO_HOST != 0 => {
                self.reads.push_back((
                    id,
                    body[0],
                    usize::from(word(8)) << 16 | usize::from(word(2)),
                ));
                Ok(())
            }
            BULK => {
                device.write(body[0], &body[HEADER_SIZE..]);
                self.end_bulk(id, [body[0], SUCCESS], body.len() - HEADER_SIZE, &[])
            }
            _ => Ok(()),
        }
    }
}
