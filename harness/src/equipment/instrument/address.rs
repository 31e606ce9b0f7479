//! An instrument's address, and opening a connection to it.

use std::path::{Path, PathBuf};
use std::{fmt, io};

use super::Model;
use super::usbtmc::Usbtmc;
use crate::base::parse::number_after;
use crate::system::os;
use crate::system::stream::{Serial, Socket, Stream};

/// Where an instrument is connected.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Address {
    Socket(String, u16),
    /// A serial port, or one of Linux's USBTMC files.
    Device(PathBuf),
}

impl Address {
    /// Parses an address. `port` is the model's default TCP port, and a path is relative to
    /// `folder`.
    pub fn read(text: &str, port: Option<u16>, folder: &Path) -> Result<Self, String> {
        let text = text.trim();
        if text.contains(['/', '\\']) && !text.contains("://")
            || number_after(&text.to_lowercase(), "com").is_some()
        {
            return Ok(Self::Device(os::port_path(folder, text.as_ref())));
        }
        let (host, port) = match Vec::from_iter(text.split("::"))[..] {
            [kind, host, port, last]
                if kind.to_lowercase().starts_with("tcpip")
                    && last.eq_ignore_ascii_case("socket") =>
            {
                (host, port.parse().ok())
            }
            _ => text
                .rsplit_once(':')
                .map_or((text, port), |(host, port)| (host, port.parse().ok())),
        };
        let ipv6 = host
            .strip_prefix('[')
            .and_then(|host| host.strip_suffix(']'));
        let is_host = ipv6.is_some() || !host.is_empty() && !host.contains([':', ' ', '/']);
        port.filter(|_| is_host)
            .map(|port| Self::Socket(ipv6.unwrap_or(host).to_lowercase(), port))
            .ok_or_else(|| {
                "write it like 192.168.1.20, meter.lab:5025, /dev/usbtmc0, /dev/ttyUSB1 or COM5"
                    .to_owned()
            })
    }

    /// Returns the key of the lock for this instrument.
    pub fn lock_key(&self) -> String {
        match self {
            Self::Socket(..) => self.to_string(),
            Self::Device(path) => os::canonical_port(path).display().to_string(),
        }
    }

    pub fn open(&self, model: &Model) -> io::Result<Box<dyn Stream>> {
        let is_usbtmc = |path: &Path| {
            path.file_name()
                .is_some_and(|name| name.as_encoded_bytes().starts_with(b"usbtmc"))
        };
        Ok(match self {
            Self::Socket(host, port) => Box::new(Socket::connect(host, *port)?),
            Self::Device(path) if !os::port_exists(path) => {
                return Err(io::ErrorKind::NotFound.into());
            }
            Self::Device(path) if is_usbtmc(path) || is_usbtmc(&os::canonical_port(path)) => {
                Box::new(Usbtmc::open(path)?)
            }
            Self::Device(path) => Box::new(Serial::open(
                &path.to_string_lossy(),
                model.serial.baud(),
                model.serial.rts_cts.is_some_and(|flag| flag.0),
            )?),
        })
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Socket(host, port) => write!(f, "{host}:{port}"),
            Self::Device(path) => path.display().fmt(f),
        }
    }
}
