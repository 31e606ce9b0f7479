//! Locks, signals, child processes and ports.

pub(crate) mod files;
pub(crate) mod interrupt;
pub(crate) mod lock;
pub(crate) mod os;
mod output;
pub(crate) mod process;
pub(crate) mod stream;
