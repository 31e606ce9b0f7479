//! A bridge whose serial port another host forwards as RFC 2217, which is Telnet.

use std::io;
use std::time::Duration;

use super::{Link, Pico};
use crate::equipment::adapter::wiring::Wiring;
use crate::equipment::adapter::{Adapter, AdapterError, LocatedAdapter};
use crate::system::stream::{Socket, Stream};

// RFC 854.
const IAC: u8 = 255;
const DONT: u8 = 254;
const DO: u8 = 253;
const WONT: u8 = 252;
const WILL: u8 = 251;
const SB: u8 = 250;
const SE: u8 = 240;
/// Binary (RFC 856), no go-ahead (RFC 858) and COM port control. USB CDC has no line settings, so
/// none are sent.
const OPTIONS: [u8; 3] = [0, 3, 44];

pub(crate) fn locate(wiring: &Wiring, host: String, port: u16) -> Box<dyn LocatedAdapter> {
    Box::new(Remote {
        wiring: wiring.clone(),
        host,
        port,
    })
}

struct Remote {
    wiring: Wiring,
    host: String,
    port: u16,
}

impl LocatedAdapter for Remote {
    fn key(&self) -> String {
        format!("{}:{}", self.host, self.port)
    }

    fn open(&mut self) -> Result<Box<dyn Adapter>, AdapterError> {
        let name = self.key();
        let stream = Telnet::connect(&self.host, self.port).map_err(|error| {
            AdapterError::NotFound(format!(
                "the forwarded port {name} cannot be reached ({error}): check the exporter, its \
                 host name and its firewall"
            ))
        })?;
        Ok(Box::new(Pico::open(
            Link::greet(Box::new(stream), &name)?,
            &self.wiring,
        )?))
    }
}

struct Telnet {
    socket: Socket,
    decoder: Decoder,
}

impl Telnet {
    fn connect(host: &str, port: u16) -> io::Result<Self> {
        let mut socket = Socket::connect(host, port)?;
        socket.send(
            OPTIONS
                .map(|option| [IAC, WILL, option, IAC, DO, option])
                .as_flattened(),
        )?;
        Ok(Self {
            socket,
            decoder: Decoder::Data,
        })
    }
}

impl Stream for Telnet {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        let doubled = bytes
            .iter()
            .flat_map(|&byte| std::iter::repeat_n(byte, 1 + usize::from(byte == IAC)));
        self.socket.send(&doubled.collect::<Vec<_>>())
    }

    fn receive(&mut self, buffer: &mut [u8], timeout: Duration) -> io::Result<usize> {
        let count = self.socket.receive(buffer, timeout)?;
        let mut refusals = Vec::new();
        let count = self.decoder.strip(&mut buffer[..count], &mut refusals);
        self.socket.send(&refusals).map(|()| count)
    }

    fn now(&self) -> Duration {
        self.socket.now()
    }
}

#[derive(Debug, Clone, Copy)]
enum Decoder {
    Data,
    Command,
    Option { verb: u8 },
    Subnegotiation { after_iac: bool },
}

impl Decoder {
    /// Moves the data in `bytes` to its front and gives its length. What the server offers beyond
    /// our options gets a refusal.
    fn strip(&mut self, bytes: &mut [u8], refusals: &mut Vec<u8>) -> usize {
        let mut kept = 0;
        for index in 0..bytes.len() {
            let byte = bytes[index];
            *self = match (*self, byte) {
                (Self::Data, IAC) => Self::Command,
                (Self::Data, _) | (Self::Command, IAC) => {
                    bytes[kept] = byte;
                    kept += 1;
                    Self::Data
                }
                (Self::Command, WILL..=DONT) => Self::Option { verb: byte },
                (Self::Command, SB) => Self::Subnegotiation { after_iac: false },
                (
                    Self::Option {
                        verb: verb @ (WILL | DO),
                    },
                    _,
                ) if !OPTIONS.contains(&byte) => {
                    refusals.extend([IAC, if verb == WILL { DONT } else { WONT }, byte]);
                    Self::Data
                }
                (Self::Command | Self::Option { .. }, _)
                | (Self::Subnegotiation { after_iac: true }, SE) => Self::Data,
                (Self::Subnegotiation { after_iac }, _) => Self::Subnegotiation {
                    after_iac: !after_iac && byte == IAC,
                },
            };
        }
        kept
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn data_is_told_from_commands_however_the_stream_is_split() {
        // WILL ECHO, DO BINARY, and a modem state of FFh followed by F0h, between the data.
        let stream = [
            1, 255, 251, 1, 255, 255, 255, 253, 0, 255, 250, 44, 107, 255, 255, 240, 255, 240, 13,
            0,
        ];
        for size in 1..=stream.len() {
            let (mut decoder, mut data, mut refusals) = (Decoder::Data, Vec::new(), Vec::new());
            for chunk in stream.clone().chunks_mut(size) {
                let count = decoder.strip(chunk, &mut refusals);
                data.extend_from_slice(&chunk[..count]);
            }
            assert_eq!((data, refusals), (vec![1, 255, 13, 0], vec![255, 254, 1]));
        }
    }
}
