//! Writes to standard output and standard error without ever holding up a signal.
//!
//! A write to a pipe or a terminal blocks while its reader does not read. While a rig is in use,
//! that would keep a signal from making the rig safe. Such writes are therefore made by another
//! thread, and are given up soon after a signal.

use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{LazyLock, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use anstream::{AutoStream, ColorChoice};

use super::interrupt;

/// How long a blocked write may go on after a signal.
const GRACE: Duration = Duration::from_secs(1);
const POLL: Duration = Duration::from_millis(50);

/// The first error in writing to standard output.
static LOST: OnceLock<String> = OnceLock::new();

static STDOUT: LazyLock<Stream> = LazyLock::new(|| {
    // Finding out whether colour is wanted takes a system call, so it is done once.
    static COLOUR: LazyLock<ColorChoice> = LazyLock::new(|| AutoStream::choice(&io::stdout()));
    Stream::new(can_block(io::stdout()), |text| {
        check(AutoStream::new(io::stdout(), *COLOUR).write_all(text.as_bytes()));
    })
});

static STDERR: LazyLock<Stream> = LazyLock::new(|| {
    Stream::new(can_block(io::stderr()), |text| {
        // There is nowhere left to report this error.
        let _ = anstream::stderr().write_all(text.as_bytes());
    })
});

/// Writes to standard output. Colours are removed unless they are wanted there.
pub(crate) fn stdout(text: String) {
    STDOUT.write(text);
}

/// Writes to standard error. Colours are removed unless they are wanted there.
pub(crate) fn stderr(text: String) {
    STDERR.write(text);
}

/// Notes the result of a write to standard output. A closed pipe, as with `| head`, is no error.
pub(crate) fn check(written: io::Result<()>) {
    if let Err(error) = written
        && error.kind() != io::ErrorKind::BrokenPipe
    {
        LOST.get_or_init(|| error.to_string());
    }
}

/// Returns the reason if some of the standard output could not be written.
pub(crate) fn lost() -> Option<&'static str> {
    LOST.get().map(String::as_str)
}

/// Waits for another thread's answer. Returns `None` if a signal came and the answer did not.
pub(crate) fn wait_unless_interrupted<T>(answer: &Receiver<T>) -> Option<T> {
    let mut interrupted = None;
    loop {
        match answer.recv_timeout(POLL) {
            Err(RecvTimeoutError::Timeout) if interrupt::received().is_none() => {}
            Err(RecvTimeoutError::Timeout) => {
                if interrupted.get_or_insert_with(Instant::now).elapsed() >= GRACE {
                    return None;
                }
            }
            answer => return answer.ok(),
        }
    }
}

struct Stream {
    write_now: fn(&str),
    /// `None` if a write to this stream cannot block.
    thread: Option<WriterThread>,
}

/// The channels to and from the writing thread, or `None` once that thread has been given up.
type WriterThread = Mutex<Option<(Sender<String>, Receiver<()>)>>;

impl Stream {
    fn new(can_block: bool, write_now: fn(&str)) -> Self {
        let start_thread = || {
            let ((texts, queue), (done, answers)) = (mpsc::channel::<String>(), mpsc::channel());
            let write_all = move || {
                for text in queue {
                    write_now(&text);
                    let _ = done.send(());
                }
            };
            std::thread::Builder::new().spawn(write_all).ok()?;
            Some(Mutex::new(Some((texts, answers))))
        };
        Self {
            write_now,
            thread: can_block.then(start_thread).flatten(),
        }
    }

    fn write(&self, text: String) {
        // Without a guard, a signal ends the process even during a blocked write.
        let Some(thread) = self.thread.as_ref().filter(|_| interrupt::is_guarded()) else {
            return (self.write_now)(&text);
        };
        let mut thread = thread.lock().unwrap_or_else(PoisonError::into_inner);
        thread.take_if(|(texts, answers)| {
            texts.send(text).is_err() || wait_unless_interrupted(answers).is_none()
        });
    }
}

#[cfg(unix)]
fn can_block(stream: impl std::os::fd::AsFd + IsTerminal) -> bool {
    use rustix::fs::{FileType, fstat};
    let kind = fstat(&stream).map(|status| FileType::from_raw_mode(status.st_mode));
    stream.is_terminal() || matches!(kind, Ok(FileType::Fifo | FileType::Socket))
}

#[cfg(windows)]
fn can_block(_stream: impl IsTerminal) -> bool {
    true
}
