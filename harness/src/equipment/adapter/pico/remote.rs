//! Connects to a bridge whose serial port another host forwards over Telnet (RFC 2217).

use std::io;
use std::time::Duration;

use super::{BridgeLink, PicoAdapter};
use crate::equipment::adapter::wiring::Wiring;
use crate::equipment::adapter::{Adapter, AdapterError, LocatedAdapter};
use crate::system::stream::{Socket, Stream};

// These are Telnet's command bytes (RFC 854).
const IAC: u8 = 255;
const DONT: u8 = 254;
const DO: u8 = 253;
const WONT: u8 = 252;
const WILL: u8 = 251;
const SB: u8 = 250;
const SE: u8 = 240;
/// The Telnet options that we negotiate: binary (RFC 856), suppress go-ahead (RFC 858) and COM port
/// control. USB CDC has no line settings, so none are sent.
const OPTIONS: [u8; 3] = [0, 3, 44];

pub(crate) fn locate(wiring: &Wiring, host: String, port: u16) -> Box<dyn LocatedAdapter> {
    Box::new(RemotePico {
        wiring: wiring.clone(),
        host,
        port,
    })
}

struct RemotePico {
    wiring: Wiring,
    host: String,
    port: u16,
}

impl LocatedAdapter for RemotePico {
    fn key(&self) -> String {
        format!("{}:{}", self.host, self.port)
    }

    fn open(&mut self) -> Result<Box<dyn Adapter>, AdapterError> {
        let name = self.key();
        let stream = TelnetStream::connect(&self.host, self.port).map_err(|error| {
            AdapterError::NotFound(format!(
                "the forwarded port {name} cannot be reached ({error}): check the exporter, its \
                 host name and its firewall"
            ))
        })?;
        Ok(Box::new(PicoAdapter::open(
            BridgeLink::handshake(Box::new(stream), &name)?,
            &self.wiring,
        )?))
    }
}

struct TelnetStream {
    socket: Socket,
    decoder: TelnetDecoder,
}

impl TelnetStream {
    fn connect(host: &str, port: u16) -> io::Result<Self> {
        let mut socket = Socket::connect(host, port)?;
        socket.send(
            OPTIONS
                .map(|option| [IAC, WILL, option, IAC, DO, option])
                .as_flattened(),
        )?;
        Ok(Self {
            socket,
            decoder: TelnetDecoder::Data,
        })
    }
}

impl Stream for TelnetStream {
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

/// The state of the parser that separates data from Telnet commands.
#[derive(Debug, Clone, Copy)]
enum TelnetDecoder {
    Data,
    Command,
    Option { verb: u8 },
    Subnegotiation { after_iac: bool },
}

impl TelnetDecoder {
    /// Removes Telnet commands from `bytes` in place, and returns the length of the remaining data.
    /// Each option that the server proposes outside [`OPTIONS`] adds a refusal to `refusals`.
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
    fn data_is_separated_from_commands_however_the_stream_is_split() {
        // Between the data bytes are WILL ECHO, DO BINARY, and a modem state of FFh followed by
        // F0h.
        let stream = [
            1, 255, 251, 1, 255, 255, 255, 253, 0, 255, 250, 44, 107, 255, 255, 240, 255, 240, 13,
            0,
        ];
        for size in 1..=stream.len() {
            let (mut decoder, mut data, mut refusals) =
                (TelnetDecoder::Data, Vec::new(), Vec::new());
            for chunk in stream.clone().chunks_mut(size) {
                let count = decoder.strip(chunk, &mut refusals);
                data.extend_from_slice(&chunk[..count]);
            }
            assert_eq!((data, refusals), (vec![1, 255, 13, 0], vec![255, 254, 1]));
        }
    }
}
