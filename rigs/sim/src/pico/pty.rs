//! The simulated Pico behind a pseudo-terminal, for programs that want a real serial port.

use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use serialport::{SerialPort, TTYPort};

use super::{Connection, Device};

/// How often the server checks for a stop request while the port is idle.
const POLL: Duration = Duration::from_millis(20);

/// Serves a [`Device`] until it is dropped. While the port is idle, the bench's time follows real
/// time, so that the bridge notices a silent host.
pub struct PtyServer {
    path: PathBuf,
    stop: Arc<AtomicBool>,
    thread: Option<JoinHandle<io::Result<()>>>,
}

impl PtyServer {
    /// Makes a pseudo-terminal and serves `device` on it from a thread.
    pub fn start(device: &Device) -> io::Result<Self> {
        let (mut master, slave) = TTYPort::pair()?;
        master.set_timeout(POLL)?;
        let path = slave.name().ok_or(io::ErrorKind::NotFound)?.into();
        let mut connection = device.connect()?;
        let stop = Arc::new(AtomicBool::new(false));
        let stopped = Arc::clone(&stop);
        let thread = thread::spawn(move || {
            // Keep the slave open, or the master would hang up between two clients.
            let _slave = slave;
            while !stopped.load(Ordering::Relaxed) {
                relay(&mut master, &mut connection)?;
            }
            Ok(())
        });
        Ok(Self {
            path,
            stop,
            thread: Some(thread),
        })
    }

    /// Returns the path of the port to open.
    pub fn path(&self) -> &Path {
        &self.path
    }
}

impl Drop for PtyServer {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::Relaxed);
        // Ignore the thread's error. It has already closed the port, just as an unplug would.
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

fn relay(master: &mut TTYPort, connection: &mut Connection) -> io::Result<()> {
    // The buffer is small enough that a write never blocks once the terminal has room.
    let mut buffer = [0; 256];
    let mut idle = Duration::ZERO;
    match master.read(&mut buffer) {
        Ok(count) => connection.write(&buffer[..count])?,
        Err(error) if error.kind() == io::ErrorKind::TimedOut => idle = POLL,
        Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
        Err(error) => return Err(error),
    }
    loop {
        let count = connection.read(&mut buffer, idle)?;
        if count == 0 {
            return Ok(());
        }
        match master.write_all(&buffer[..count]) {
            // If nobody reads the port, the bytes are lost, as on the real bridge.
            Err(error) if error.kind() == io::ErrorKind::TimedOut => {}
            other => other?,
        }
    }
}
