//! Byte streams on which every wait has a deadline.
//!
//! The drivers of the bridge and of the instruments talk through the [`Stream`] trait. [`Serial`]
//! and [`Socket`] implement it for real devices, and simulated rigs bring their own
//! implementations.

use std::io::{self, Read, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::time::{Duration, Instant};

use serialport::{ClearBuffer, FlowControl, SerialPort};

const TIMEOUT: Duration = Duration::from_secs(5);
/// The serialport crate waits for free space and then does a blocking write, so each write must fit
/// the least space that a terminal reports.
const WRITE_CHUNK: usize = 256;

/// A two-way stream of bytes to a device. It may lose, repeat, damage and split them.
pub(crate) trait Stream: Send {
    /// Sends all of `bytes`, or fails within a few seconds.
    fn send(&mut self, bytes: &[u8]) -> io::Result<()>;

    /// Reads the bytes that have arrived, waiting up to `timeout` for the first, and returns their
    /// number. It may return 0 before the timeout has passed.
    fn receive(&mut self, buffer: &mut [u8], timeout: Duration) -> io::Result<usize>;

    /// Returns the time on the stream's own clock, from an arbitrary fixed start.
    fn now(&self) -> Duration;

    /// Waits for `time` on the stream's own clock.
    fn pause(&mut self, time: Duration) {
        std::thread::sleep(time);
    }
}

/// A serial port.
pub(crate) struct Serial {
    port: Box<dyn SerialPort>,
    opened: Instant,
}

impl Serial {
    pub fn open(name: &str, baud_rate: u32, rts_cts: bool) -> io::Result<Self> {
        let flow = if rts_cts {
            FlowControl::Hardware
        } else {
            FlowControl::None
        };
        let port = serialport::new(name, baud_rate)
            .flow_control(flow)
            .dtr_on_open(true)
            .open()
            .map_err(|error| match error.kind() {
                // The serialport crate reports this for a port that another program has open.
                serialport::ErrorKind::NoDevice => io::ErrorKind::ResourceBusy.into(),
                _ => io::Error::from(error),
            })?;
        Ok(Self {
            port,
            opened: Instant::now(),
        })
    }

    /// Reads the bytes that have already arrived, without waiting. An error is left for the next
    /// waiting read to report.
    fn read_arrived(&mut self, buffer: &mut [u8]) -> usize {
        let arrived = self.port.bytes_to_read().unwrap_or(0) as usize;
        match arrived.min(buffer.len()) {
            0 => 0,
            count => self.port.read(&mut buffer[..count]).unwrap_or(0),
        }
    }
}

impl Stream for Serial {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.port.set_timeout(TIMEOUT)?;
        let mut chunks = bytes.chunks(WRITE_CHUNK);
        chunks.try_for_each(|chunk| self.port.write_all(chunk))
    }

    fn receive(&mut self, buffer: &mut [u8], timeout: Duration) -> io::Result<usize> {
        self.port.set_timeout(timeout)?;
        // Wine's ports wait until the buffer is full, so read one byte, and then those that have
        // already arrived.
        let (first, rest) = buffer.split_at_mut(1);
        match self.port.read(first) {
            Ok(0) => Err(io::ErrorKind::UnexpectedEof.into()),
            Err(error) if error.kind() == io::ErrorKind::TimedOut => Ok(0),
            Err(error) => Err(error),
            Ok(_) => Ok(1 + self.read_arrived(rest)),
        }
    }

    fn now(&self) -> Duration {
        self.opened.elapsed()
    }
}

impl Drop for Serial {
    fn drop(&mut self) {
        // Closing waits for unsent bytes, which a dead device never takes.
        let _ = self.port.clear(ClearBuffer::Output);
    }
}

/// A TCP connection.
pub(crate) struct Socket {
    socket: TcpStream,
    opened: Instant,
}

impl Socket {
    pub fn connect(host: &str, port: u16) -> io::Result<Self> {
        let mut socket = Err(io::ErrorKind::NotFound.into());
        for address in (host, port).to_socket_addrs()? {
            socket = socket.or_else(|_| TcpStream::connect_timeout(&address, TIMEOUT));
        }
        let socket = socket?;
        socket.set_nodelay(true)?;
        socket.set_write_timeout(Some(TIMEOUT))?;
        Ok(Self {
            socket,
            opened: Instant::now(),
        })
    }
}

impl Stream for Socket {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.socket.write_all(bytes)
    }

    fn receive(&mut self, buffer: &mut [u8], timeout: Duration) -> io::Result<usize> {
        use io::ErrorKind::{Interrupted, TimedOut, UnexpectedEof, WouldBlock};
        // A socket does not accept a timeout of zero.
        self.socket
            .set_read_timeout(Some(timeout.max(Duration::from_millis(1))))?;
        match self.socket.read(buffer) {
            Ok(0) => Err(UnexpectedEof.into()),
            Err(error) if matches!(error.kind(), WouldBlock | TimedOut | Interrupted) => Ok(0),
            other => other,
        }
    }

    fn now(&self) -> Duration {
        self.opened.elapsed()
    }
}
