//! What the harness needs from the operating system: locks, signals, child processes, files and
//! ports.
//!
//! - [`lock::Lock`] gives one process the use of a rig or a report folder.
//! - [`interrupt::Guard`] delays a signal until the rig has been made safe.
//! - [`process::Child`] runs another program, such as a hook, with a deadline.
//! - [`files`] saves a file without leaving it partly written.
//! - [`stdio`] prints without letting a blocked pipe delay a signal.
//! - [`stream::Stream`] is a serial port or a socket on which every wait has a deadline.
//!
//! [`os`] holds the code that differs between Unix and Windows.

mod child_output;
pub(crate) mod files;
pub(crate) mod interrupt;
pub(crate) mod lock;
pub(crate) mod os;
pub(crate) mod process;
pub(crate) mod stdio;
pub(crate) mod stream;
