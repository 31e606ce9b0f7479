//! The code that differs between Unix and Windows.
//!
//! The folders `unix` and `windows` define the same items, and this module re-exports those of the
//! target platform: lock files, [`ProcessGroup`], signal handling, standard input, shell quoting
//! and the names of serial ports. Add a new item to both folders.

mod events;
#[cfg_attr(unix, path = "unix/mod.rs")]
#[cfg_attr(windows, path = "windows/mod.rs")]
mod platform;

pub(crate) use events::{SignalState, StdinEvent};
pub(crate) use platform::*;

/// Returns the advice that applies to the target platform.
pub(crate) const fn advice<'a>(unix: &'a str, windows: &'a str) -> &'a str {
    if cfg!(windows) { windows } else { unix }
}
