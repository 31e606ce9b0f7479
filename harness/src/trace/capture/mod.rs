//! Reads a logic analyser's capture file as a stream of level changes.
//!
//! The formats are sigrok sessions, VCD, CSV and Logic 2's binary export. [`open`] detects the
//! format and returns a [`Capture`]. Its `CaptureInfo` lists the channels, and its
//! `for_each_change` streams the [`ChannelLevels`] of the chosen ones, so a file of any length takes
//! little memory. This module knows no bus protocol.
//!
//! An error is the rest of a sentence that starts with the file's name, such as "is empty".
//!
//! To add a format, implement [`Capture`] in a new file and recognise it in [`open`].

mod csv;
mod detect;
mod reader;
mod saleae;
mod sigrok;
#[cfg(test)]
mod tests;
mod text;
mod time;
mod vcd;

pub(crate) use detect::open;
pub(crate) use reader::{Capture, CaptureInfo, ChannelLevels, MAX_READ_CHANNELS};
pub(crate) use time::{MICRO, MILLI, NANO, Picos, SECOND, format_seconds};
