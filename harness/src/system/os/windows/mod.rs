//! The implementation for Windows.

#![allow(unsafe_code, reason = "the standard library does not wrap these calls")]

mod identity;
pub(crate) mod lock;
mod process_group;
mod quote;

use std::io::{self, Read};
use std::os::windows::ffi::OsStrExt;
use std::os::windows::io::AsRawHandle;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, Receiver};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::Duration;

use windows_sys::Win32::Foundation::ERROR_FILE_NOT_FOUND;
use windows_sys::Win32::Storage::FileSystem::QueryDosDeviceW;
use windows_sys::Win32::System::Console::{
    CTRL_BREAK_EVENT, CTRL_C_EVENT, CTRL_CLOSE_EVENT, CTRL_LOGOFF_EVENT, GetConsoleMode,
    SetConsoleCtrlHandler, SetConsoleMode,
};

use super::events::{SignalState, StdinEvent};
pub(crate) use identity::{host_name, user_name};
pub(crate) use process_group::{ProcessGroup, spawn_cleanup_watchdog};
pub(crate) use quote::quote;

static SIGNALS: OnceLock<SignalState> = OnceLock::new();

/// Installs the handler that records console events in `signals`, as their Unix signals.
pub(crate) fn install_signal_handlers(signals: &SignalState) {
    SIGNALS.get_or_init(|| signals.clone());
    // SAFETY: the handler is a function, which lives as long as the process.
    unsafe { SetConsoleCtrlHandler(Some(handle_console_event), 1) };
}

/// Returns whether it has handled the event. Windows calls it on a new thread.
extern "system" fn handle_console_event(event: u32) -> i32 {
    const SIGHUP: usize = 1;
    const SIGINT: usize = 2;
    const SIGTERM: usize = 15;
    let Some(signals) = SIGNALS
        .get()
        .filter(|signals| !signals.unguarded.load(Ordering::SeqCst))
    else {
        return 0;
    };
    let signal = match event {
        // Only a service receives this event, whenever any user logs off.
        CTRL_LOGOFF_EVENT => return 1,
        CTRL_C_EVENT => SIGINT,
        CTRL_CLOSE_EVENT => SIGHUP,
        _ => SIGTERM,
    };
    signals.received.store(signal, Ordering::SeqCst);
    if matches!(event, CTRL_C_EVENT | CTRL_BREAK_EVENT) {
        return 1;
    }
    // Returning would end the process at once. The last `interrupt::Guard` ends it instead, when
    // the rig is safe.
    loop {
        std::thread::park();
    }
}

/// Waits up to `timeout` for one byte of standard input. Consoles, pipes and files cannot all be
/// polled in the same way, so a thread waits for the byte.
pub(crate) fn read_stdin_byte(timeout: Duration) -> StdinEvent {
    static PENDING_READ: Mutex<Option<Receiver<StdinEvent>>> = Mutex::new(None);
    let mut pending_read = PENDING_READ.lock().unwrap_or_else(PoisonError::into_inner);
    let receiver = pending_read.take().unwrap_or_else(|| {
        let (sender, receiver) = mpsc::channel();
        std::thread::spawn(move || {
            let byte = io::stdin().lock().bytes().next().and_then(Result::ok);
            sender.send(byte.map_or(StdinEvent::End, StdinEvent::Byte))
        });
        receiver
    });
    receiver.recv_timeout(timeout).unwrap_or_else(|_| {
        *pending_read = Some(receiver);
        StdinEvent::NothingYet
    })
}

/// The saved settings of the console on standard input, which are restored on drop.
pub(crate) struct SavedTerminal(u32);

impl SavedTerminal {
    pub fn save() -> Option<Self> {
        let mut mode = 0;
        // SAFETY: the call writes only to `mode`, and refuses a handle that is not a console's.
        (unsafe { GetConsoleMode(io::stdin().as_raw_handle(), &raw mut mode) } != 0)
            .then(|| Self(mode))
    }
}

impl Drop for SavedTerminal {
    fn drop(&mut self) {
        // SAFETY: the call takes no pointer.
        unsafe { SetConsoleMode(io::stdin().as_raw_handle(), self.0) };
    }
}

/// Returns the path of a serial port. A COM port is not relative to any folder.
pub(crate) fn port_path(_folder: &Path, name: &Path) -> PathBuf {
    canonical_port(name)
}

/// Returns the name under which the system lists a port: `COM5` for `com5` and `\\.\COM5`.
pub(crate) fn canonical_port(path: &Path) -> PathBuf {
    path.to_string_lossy()
        .trim_start_matches(r"\\.\")
        .to_ascii_uppercase()
        .into()
}

pub(crate) fn port_exists(path: &Path) -> bool {
    let (name, mut target) = (
        Vec::from_iter(path.as_os_str().encode_wide().chain([0])),
        [0; 512],
    );
    // SAFETY: the name ends with a zero, and the length is that of the buffer.
    let length =
        unsafe { QueryDosDeviceW(name.as_ptr(), target.as_mut_ptr(), target.len() as u32) };
    length > 0 || io::Error::last_os_error().raw_os_error() != Some(ERROR_FILE_NOT_FOUND as i32)
}

pub(crate) fn may_use_port(_path: &Path) -> bool {
    true
}
