//! An instrument behind Linux's `usbtmc` driver, which sends each write as one message and requests
//! one message for each read.

use std::fs::{File, OpenOptions};
use std::io::{self, Read, Write};
use std::path::Path;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use crate::system::stream::Stream;

pub(super) struct Usbtmc {
    file: File,
    opened: Instant,
}

impl Usbtmc {
    pub fn open(path: &Path) -> io::Result<Self> {
        Ok(Self {
            file: OpenOptions::new().read(true).write(true).open(path)?,
            opened: Instant::now(),
        })
    }
}

impl Stream for Usbtmc {
    /// The driver gives up after 5 s.
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.file.write_all(bytes)
    }

    /// The driver cannot be polled, so a thread does the blocking read. After a timeout the stream
    /// must not be used again.
    fn receive(&mut self, buffer: &mut [u8], timeout: Duration) -> io::Result<usize> {
        let (mut file, mut bytes, (sender, receiver)) = (
            self.file.try_clone()?,
            vec![0; buffer.len()],
            mpsc::channel(),
        );
        std::thread::spawn(move || sender.send(file.read(&mut bytes).map(|count| (bytes, count))));
        let (bytes, count) = receiver
            .recv_timeout(timeout)
            .map_err(|_| io::ErrorKind::TimedOut)??;
        buffer.copy_from_slice(&bytes);
        Ok(count)
    }

    fn now(&self) -> Duration {
        self.opened.elapsed()
    }
}
