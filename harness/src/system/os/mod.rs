//! What differs between operating systems. Both sides have the same items.

#[cfg_attr(unix, path = "unix/mod.rs")]
#[cfg_attr(windows, path = "windows/mod.rs")]
mod side;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize};

pub(crate) use side::*;

/// What the handler of signals shares with the program.
#[derive(Clone, Default)]
pub(crate) struct Signals {
    /// While this is set, a signal ends the process as usual.
    pub unguarded: Arc<AtomicBool>,
    /// The number of the last one, or 0.
    pub received: Arc<AtomicUsize>,
}

/// What standard input has given.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Typed {
    Byte(u8),
    NothingYet,
    End,
}

/// The advice for this system.
pub(crate) const fn advice<'a>(unix: &'a str, windows: &'a str) -> &'a str {
    if cfg!(windows) { windows } else { unix }
}
