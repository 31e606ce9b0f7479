//! Reads the output of a child process as it arrives, and keeps only the end of it.

use std::collections::VecDeque;
use std::io::{self, Read};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};

/// How many bytes from the end of the output are kept.
const TAIL_BYTES: usize = 64 * 1024;

/// A thread that reads a pipe until it is closed, so that the writer never stalls on a full pipe.
///
/// The thread is never joined, because a background process may keep the pipe open indefinitely.
pub(super) struct OutputReader {
    tail: Arc<Mutex<VecDeque<u8>>>,
    thread: JoinHandle<()>,
}

impl OutputReader {
    /// Starts reading `pipe`, and passes every chunk of bytes to `listener`.
    pub fn spawn(
        mut pipe: impl Read + Send + 'static,
        mut listener: impl FnMut(&[u8]) + Send + 'static,
    ) -> io::Result<Self> {
        let tail = Arc::new(Mutex::new(VecDeque::new()));
        let shared = Arc::clone(&tail);
        let thread = thread::Builder::new().spawn(move || {
            let mut buffer = vec![0; TAIL_BYTES];
            loop {
                let chunk = match pipe.read(&mut buffer) {
                    Err(cause) if cause.kind() == io::ErrorKind::Interrupted => continue,
                    Ok(0) | Err(_) => return,
                    Ok(count) => &buffer[..count],
                };
                listener(chunk);
                let mut tail = shared.lock().unwrap_or_else(PoisonError::into_inner);
                tail.extend(chunk);
                let excess = tail.len().saturating_sub(TAIL_BYTES);
                tail.drain(..excess);
            }
        })?;
        Ok(Self { tail, thread })
    }

    /// Returns whether every writer has closed the pipe, and all of the output has been read.
    pub fn is_finished(&self) -> bool {
        self.thread.is_finished()
    }

    /// Returns the end of the output that has been read so far.
    pub fn tail(&self) -> String {
        let mut tail = self.tail.lock().unwrap_or_else(PoisonError::into_inner);
        String::from_utf8_lossy(tail.make_contiguous()).into_owned()
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use super::*;

    #[test]
    fn the_listener_gets_every_byte_and_only_the_tail_is_kept() {
        let (sender, receiver) = mpsc::channel();
        let output = io::repeat(b'x').take(1_000_000).chain(&b"end"[..]);
        let listener = move |chunk: &[u8]| sender.send(chunk.len()).unwrap();
        let reader = OutputReader::spawn(output, listener).unwrap();
        assert_eq!(receiver.iter().sum::<usize>(), 1_000_003);
        assert_eq!(reader.tail(), "x".repeat(TAIL_BYTES - 3) + "end");
    }
}
