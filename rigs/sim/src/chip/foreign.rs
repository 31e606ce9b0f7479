//! A wrong part at the chip's address. It acknowledges every write, and displays nothing.

use super::logic::{DriveMode, Logic, ResetCause};

#[derive(Debug)]
pub(crate) struct ForeignChip {
    pub acks_reads: bool,
}

impl Logic for ForeignChip {
    fn reset(&mut self, _cause: ResetCause) {}

    fn begin(&mut self, read: bool) -> bool {
        !read || self.acks_reads
    }

    fn write(&mut self, _byte: u8) -> bool {
        true
    }

    fn mode(&self) -> DriveMode {
        DriveMode::OFF
    }

    fn is_on(&self, _com: u8, _seg: u8) -> bool {
        false
    }
}
