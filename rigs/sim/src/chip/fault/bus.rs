//! The fault hooks for the bus port.

use super::{Fault, Faults};

/// How long a chip that misses back-to-back transfers is busy after a write.
const BUSY_TIME: u64 = 50_000;
/// The maximum number of data bytes in a transfer to a chip that misses long bursts.
const LONGEST_BURST: u32 = 16;

/// The recent activity of the bus port. Only faults depend on it.
#[derive(Debug, Default)]
pub(crate) struct PortHistory {
    last_clock: u64,
    period: u64,
    /// The bytes received in this transfer, including the pointer.
    bytes: u32,
    busy_until: u64,
    /// The number of bits in the written byte that the last transfer left unfinished.
    partial_bits: u8,
    /// The number of bits already clocked of a byte that the chip was sending when the transfer
    /// ended.
    pub unsent_bits: u8,
}

impl PortHistory {
    pub(crate) fn clock(&mut self, now: u64) {
        (self.period, self.last_clock) = (now - self.last_clock, now);
    }

    pub(crate) fn byte(&mut self) {
        self.bytes = self.bytes.saturating_add(1);
    }

    pub(crate) fn close(&mut self, now: u64, partial_bits: u8) {
        if std::mem::take(&mut self.bytes) > 1 {
            self.busy_until = now.saturating_add(BUSY_TIME);
        }
        self.partial_bits = partial_bits;
    }
}

impl Faults {
    /// Returns the bit count that a transfer starts with, or `None` if the chip misses the
    /// transfer.
    pub(crate) fn initial_bit_count(
        &self,
        now: u64,
        repeated: bool,
        history: &PortHistory,
    ) -> Option<u8> {
        self.override_or(Some(0), |fault| match fault {
            Fault::MissesBackToBack if !repeated && now < history.busy_until => Some(None),
            Fault::NoRepeatedStart if repeated => Some(None),
            Fault::BitCountKept => Some(Some(history.partial_bits)),
            Fault::ReadBitCountKept => Some(Some(history.unsent_bits)),
            Fault::IgnoresCutByStart if repeated && history.partial_bits > 0 => Some(None),
            _ => None,
        })
    }

    /// Returns whether the chip loses the byte that has just been received.
    pub(crate) fn misses_byte(&self, history: &PortHistory) -> bool {
        let is_data = history.bytes > 0;
        self.iter().any(|fault| match fault {
            Fault::MissesFasterThan { period } => is_data && history.period < period,
            Fault::MissesSlowerThan { period } => is_data && history.period > period,
            Fault::MissesLongBurst => history.bytes > LONGEST_BURST,
            _ => false,
        })
    }

    /// If a wrong part is fitted, returns whether it acknowledges a read.
    pub(crate) fn foreign_part(&self) -> Option<bool> {
        self.iter().find_map(|fault| match fault {
            Fault::ForeignPart { acks_reads } => Some(acks_reads),
            _ => None,
        })
    }
}
