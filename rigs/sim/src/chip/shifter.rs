//! The shift register between a bus port and the logic.

use super::fault::{Fault, Faults, PortHistory};
use super::logic::Logic;

#[derive(Debug, Default)]
pub(super) struct Shifter {
    /// The number of rising edges of SCL in this byte.
    pub clocks: u8,
    /// The shift register. It shifts left, so the bit to send is always the top one.
    pub byte: u8,
    /// Set when the logic has been given a byte.
    pub wrote: bool,
    history: PortHistory,
}

impl Shifter {
    /// Starts a transfer. Returns whether the chip notices it.
    pub(super) fn open(&mut self, now: u64, repeated: bool, faults: &Faults) -> bool {
        let clocks = faults.initial_bit_count(now, repeated, &self.history);
        (self.clocks, self.history.unsent_bits) = (clocks.unwrap_or(0), 0);
        clocks.is_some()
    }

    pub(super) fn shift(&mut self, now: u64, bit: bool) {
        self.byte = self.byte << 1 | u8::from(bit);
        self.clocks += 1;
        self.history.clock(now);
    }

    pub(super) fn top_bit(&self) -> bool {
        self.byte & 0x80 != 0
    }

    /// Hands the byte to the logic. Returns whether it is acknowledged.
    pub(super) fn deliver(&mut self, logic: &mut dyn Logic, faults: &Faults) -> bool {
        let taken = !faults.misses_byte(&self.history) && logic.write(self.byte);
        self.history.byte();
        self.wrote = true;
        taken && !faults.has(Fault::DataNacked)
    }

    /// Records how many bits of a byte were clocked, if the chip is `sending` when a transfer ends.
    pub(super) fn record_unsent_bits(&mut self, sending: bool) {
        self.history.unsent_bits = if sending { self.clocks.min(7) } else { 0 };
    }

    /// Ends a transfer. The low `partial_bits` of the register belong to an unfinished written
    /// byte.
    pub(super) fn close(
        &mut self,
        now: u64,
        partial_bits: u8,
        logic: &mut dyn Logic,
        faults: &Faults,
    ) {
        if partial_bits > 0 && faults.has(Fault::PartialByteCommitted) {
            self.byte <<= 8 - partial_bits;
            self.deliver(logic, faults);
        }
        self.history.close(now, partial_bits);
    }
}
