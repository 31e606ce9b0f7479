//! The types through which both platforms report signals and standard input.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize};

/// The state that the signal handler shares with the rest of the program.
#[derive(Clone, Default)]
pub(crate) struct SignalState {
    /// While this is set, a signal ends the process as usual.
    pub unguarded: Arc<AtomicBool>,
    /// The number of the last signal received, or 0.
    pub received: Arc<AtomicUsize>,
}

/// The result of waiting for one byte of standard input.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum StdinEvent {
    Byte(u8),
    NothingYet,
    End,
}
