//! Windows.

#![allow(unsafe_code, reason = "the standard library does not wrap these calls")]

pub(crate) mod lock;
mod process_group;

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

use super::{Signals, Typed};
pub(crate) use process_group::{ProcessGroup, spawn_cleanup_watchdog};

static SIGNALS: OnceLock<Signals> = OnceLock::new();

pub(crate) fn catch(signals: &Signals) {
    SIGNALS.get_or_init(|| signals.clone());
    // SAFETY: the handler is a function, which lives as long as the process.
    unsafe { SetConsoleCtrlHandler(Some(handle), 1) };
}

/// Runs on a thread of its own, and says whether it has dealt with the event.
extern "system" fn handle(event: u32) -> i32 {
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
        // Only a service gets it, when any user leaves.
        CTRL_LOGOFF_EVENT => return 1,
        CTRL_C_EVENT => SIGINT,
        CTRL_CLOSE_EVENT => SIGHUP,
        _ => SIGTERM,
    };
    signals.received.store(signal, Ordering::SeqCst);
    if matches!(event, CTRL_C_EVENT | CTRL_BREAK_EVENT) {
        return 1;
    }
    // Returning would end the process at once. The last guard ends it when the rig is safe.
    loop {
        std::thread::park();
    }
}

/// Consoles, pipes and files cannot be polled alike, so a thread waits for the byte.
pub(crate) fn typed(patience: Duration) -> Typed {
    static AWAITED: Mutex<Option<Receiver<Typed>>> = Mutex::new(None);
    let mut awaited = AWAITED.lock().unwrap_or_else(PoisonError::into_inner);
    let receiver = awaited.take().unwrap_or_else(|| {
        let (sender, receiver) = mpsc::channel();
        std::thread::spawn(move || {
            let byte = io::stdin().lock().bytes().next().and_then(Result::ok);
            sender.send(byte.map_or(Typed::End, Typed::Byte))
        });
        receiver
    });
    receiver.recv_timeout(patience).unwrap_or_else(|_| {
        *awaited = Some(receiver);
        Typed::NothingYet
    })
}

/// The settings of the console on standard input, which are put back on drop.
pub(crate) struct Terminal(u32);

impl Terminal {
    pub fn save() -> Option<Self> {
        let mut mode = 0;
        // SAFETY: it writes only to `mode`, and refuses a handle that is no console's.
        (unsafe { GetConsoleMode(io::stdin().as_raw_handle(), &raw mut mode) } != 0)
            .then(|| Self(mode))
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        // SAFETY: it takes no pointer.
        unsafe { SetConsoleMode(io::stdin().as_raw_handle(), self.0) };
    }
}

/// As one word for cmd.exe, and then for the program.
pub(crate) fn quote(word: &str) -> String {
    if !word.is_empty()
        && word
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || r"-_./\:".contains(c))
    {
        return word.to_owned();
    }
    // Backslashes count double before a quote.
    let piece = |piece: &str| {
        format!(
            "\"{piece}{}\"",
            &piece[piece.trim_end_matches('\\').len()..]
        )
    };
    word.split('"').map(piece).collect()
}

pub(crate) fn host_name() -> Option<String> {
    std::env::var("COMPUTERNAME").ok()
}

pub(crate) fn user_name() -> String {
    std::env::var("USERNAME").unwrap_or_default()
}

/// A COM port is in no folder.
pub(crate) fn port_path(_folder: &Path, name: &Path) -> PathBuf {
    canonical_port(name)
}

/// The name under which a port is listed: `COM5` for `com5` and `\\.\COM5`.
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
