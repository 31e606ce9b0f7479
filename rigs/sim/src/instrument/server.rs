//! Serves an instrument to other programs, on a socket or a pseudo-terminal.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use super::Instrument;

/// How often the server checks for a stop request while the connection is idle.
const POLL: Duration = Duration::from_millis(50);

/// Serves an [`Instrument`] to one client at a time, until it is dropped.
pub struct Server {
    address: String,
    stop: Arc<AtomicBool>,
    is_socket: bool,
}

impl Server {
    /// Serves the instrument on a free port of the loopback interface.
    pub fn on_socket(instrument: &Instrument) -> io::Result<Self> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
        let server = Self {
            address: listener.local_addr()?.to_string(),
            stop: Arc::default(),
            is_socket: true,
        };
        let (instrument, stop) = (instrument.clone(), server.stop.clone());
        thread::spawn(move || {
            for client in listener
                .incoming()
                .flatten()
                .take_while(|_| !stop.load(Ordering::Relaxed))
            {
                // An error ends only this client's connection, so go on to the next client.
                let _ = client
                    .set_read_timeout(Some(POLL))
                    .and(client.set_nodelay(true))
                    .and_then(|()| relay(&client, &instrument, &stop));
            }
        });
        Ok(server)
    }

    /// Serves the instrument on a pseudo-terminal, which stands for a serial port or a USBTMC
    /// device file.
    #[cfg(unix)]
    pub fn on_terminal(instrument: &Instrument) -> io::Result<Self> {
        use serialport::{SerialPort, TTYPort};
        let (mut master, slave) = TTYPort::pair()?;
        master.set_timeout(POLL)?;
        let server = Self {
            address: slave.name().ok_or(ErrorKind::NotFound)?,
            stop: Arc::default(),
            is_socket: false,
        };
        let (instrument, stop) = (instrument.clone(), server.stop.clone());
        thread::spawn(move || {
            // Keep the slave open, or the master would hang up between two clients.
            let _slave = slave;
            relay(master, &instrument, &stop)
        });
        Ok(server)
    }

    /// Returns the address to connect to: `HOST:PORT`, or the terminal's path.
    pub fn address(&self) -> &str {
        &self.address
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::Relaxed);
        if self.is_socket {
            // Connect once to wake the listener, so that it sees the stop flag.
            let _ = TcpStream::connect(&self.address);
        }
    }
}

fn relay(
    mut line: impl Read + Write,
    instrument: &Instrument,
    stop: &AtomicBool,
) -> io::Result<()> {
    let mut buffer = [0; 256];
    while !stop.load(Ordering::Relaxed) {
        match line.read(&mut buffer) {
            Ok(0) => break,
            Ok(count) => line.write_all(
                &instrument
                    .exchange(&buffer[..count])
                    .ok_or(ErrorKind::ConnectionReset)?,
            )?,
            Err(error)
                if matches!(
                    error.kind(),
                    ErrorKind::TimedOut | ErrorKind::WouldBlock | ErrorKind::Interrupted
                ) => {}
            Err(error) => return Err(error),
        }
    }
    Ok(())
}
