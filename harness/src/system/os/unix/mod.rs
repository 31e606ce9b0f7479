//! The implementation for Linux and macOS.

pub(crate) mod lock;
mod process_group;

use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::Access;
use rustix::io::Errno;
use rustix::termios::{self, OptionalActions, Termios};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::flag;

use super::events::{SignalState, StdinEvent};
pub(crate) use process_group::{ProcessGroup, spawn_cleanup_watchdog};

/// Installs the handlers that record signals in `signals`.
pub(crate) fn install_signal_handlers(signals: &SignalState) {
    for signal in [SIGINT, SIGTERM]
        .into_iter()
        .chain((!ignores_hangup()).then_some(SIGHUP))
    {
        // Registering fails only for signals that cannot be caught, which these are not.
        let _ = flag::register_conditional_default(signal, signals.unguarded.clone());
        let _ = flag::register_usize(signal, signals.received.clone(), signal as usize);
    }
}

/// Returns whether the process was started to outlive its terminal, as by `nohup`.
#[allow(unsafe_code)]
fn ignores_hangup() -> bool {
    // SAFETY: zeroes are a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(SIGHUP, std::ptr::null(), &raw mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

/// Waits up to `timeout` for standard input. It reads only one byte, so that the rest is left for
/// the next reader.
pub(crate) fn read_stdin_byte(timeout: Duration) -> StdinEvent {
    let (stdin, mut byte) = (io::stdin(), [0]);
    if poll(
        &mut [PollFd::new(&stdin, PollFlags::IN)],
        Timespec::try_from(timeout).ok().as_ref(),
    ) != Ok(1)
    {
        return StdinEvent::NothingYet;
    }
    match rustix::io::read(&stdin, &mut byte) {
        Ok(1) => StdinEvent::Byte(byte[0]),
        Err(Errno::INTR) => StdinEvent::NothingYet,
        _ => StdinEvent::End,
    }
}

/// The saved settings of the terminal on standard input, which are restored on drop.
pub(crate) struct SavedTerminal(Termios);

impl SavedTerminal {
    pub fn save() -> Option<Self> {
        termios::tcgetattr(io::stdin()).ok().map(Self)
    }
}

impl Drop for SavedTerminal {
    fn drop(&mut self) {
        let _ = termios::tcsetattr(io::stdin(), OptionalActions::Now, &self.0);
    }
}

/// Quotes `word` so that the shell reads it as one argument.
pub(crate) fn quote(word: &str) -> String {
    shlex::try_quote(word).unwrap_or_default().into_owned()
}

pub(crate) fn host_name() -> Option<String> {
    Some(
        rustix::system::uname()
            .nodename()
            .to_string_lossy()
            .into_owned(),
    )
}

pub(crate) fn user_name() -> String {
    std::env::var("USER").unwrap_or_else(|_| rustix::process::getuid().as_raw().to_string())
}

/// Returns the path of a serial port that is named in a file in `folder`.
pub(crate) fn port_path(folder: &Path, name: &Path) -> PathBuf {
    folder.join(name)
}

/// Returns the name under which the system lists a port.
pub(crate) fn canonical_port(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

/// Returns whether a port exists. If that cannot be checked, this returns true, so that opening the
/// port reports the cause.
pub(crate) fn port_exists(path: &Path) -> bool {
    path.try_exists().unwrap_or(true)
}

pub(crate) fn may_use_port(path: &Path) -> bool {
    rustix::fs::access(path, Access::READ_OK | Access::WRITE_OK) != Err(Errno::ACCESS)
}
