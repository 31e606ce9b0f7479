//! The clock generator and shift register of an MPSSE (AN_108 §2.2 and §3.2).

use super::pin_bank::{PinBank, TCK, TDI, TDO};
use crate::{Bench, Net};

/// The 60 MHz master clock ticks every 50/3 ns.
const THIRDS_PER_TICK: u64 = 50;

/// A shift opcode, which is a set of flags.
#[derive(Debug, Clone, Copy)]
pub(super) struct ShiftOpcode(pub u8);

impl ShiftOpcode {
    /// The opcode for clocks that carry no data.
    pub const IDLE: Self = Self(0);

    fn writes_on_fall(self) -> bool {
        self.0 & 0x01 != 0
    }

    pub fn counts_bits(self) -> bool {
        self.0 & 0x02 != 0
    }

    fn reads_on_fall(self) -> bool {
        self.0 & 0x04 != 0
    }

    fn lsb_first(self) -> bool {
        self.0 & 0x08 != 0
    }

    /// Returns the bit of `data` that goes out after `sent` other bits.
    pub fn bit(self, data: u8, sent: u8) -> bool {
        let place = if self.lsb_first() {
            sent % 8
        } else {
            7 - sent % 8
        };
        data >> place & 1 != 0
    }

    pub fn writes(self) -> bool {
        self.0 & 0x10 != 0
    }

    pub fn reads(self) -> bool {
        self.0 & 0x20 != 0
    }
}

/// The clock settings, and the bits that were last shifted in.
#[derive(Debug, Clone)]
pub(super) struct Shifter {
    pub divisor: u16,
    pub divide_by_five: bool,
    pub three_phase: bool,
    pub loopback: bool,
    /// The input register. It is never cleared, so a read of a few bits also returns earlier ones.
    register: u8,
    /// Thirds of a nanosecond that the bench has not yet been advanced by.
    remainder: u64,
}

impl Default for Shifter {
    fn default() -> Self {
        Self {
            divisor: 0,
            divide_by_five: true,
            three_phase: false,
            loopback: false,
            register: 0,
            remainder: 0,
        }
    }
}

impl Shifter {
    /// Returns how many nanoseconds `clocks` take, rounded down.
    pub fn duration(&self, clocks: u64) -> u64 {
        let phases = if self.three_phase { 3 } else { 2 };
        clocks * phases * self.phase_thirds() / 3
    }

    /// Shifts the first `bits` of `data`, and returns the input register.
    pub fn shift(
        &mut self,
        bank: &mut PinBank,
        bench: &mut Bench,
        shift: ShiftOpcode,
        data: u8,
        bits: u8,
    ) -> u8 {
        if bits == 8 && self.input_is_steady(bank, bench, shift) {
            self.register = if bench.level(Net::Clk) { 0xFF } else { 0x00 };
            self.advance(bench, 16);
            return self.register;
        }
        for sent in 0..bits {
            self.clock(bank, bench, shift, shift.bit(data, sent));
        }
        self.register
    }

    /// Returns whether the next byte of a CLK capture changes no pin and sees no edge. Such a byte
    /// need not be simulated bit by bit.
    fn input_is_steady(&self, bank: &PinBank, bench: &Bench, shift: ShiftOpcode) -> bool {
        let plain_read = shift.reads() && !shift.writes() && !self.loopback && !self.three_phase;
        let end = bench.now() + self.duration(8) + 1;
        plain_read
            && bank.net(TDO) == Some(Net::Clk)
            && bank.clocked_net().is_none()
            && bench.next_clock_edge().is_none_or(|edge| edge > end)
    }

    /// Runs one period of TCK, which ends at the level that it started from.
    pub fn clock(&mut self, bank: &mut PinBank, bench: &mut Bench, shift: ShiftOpcode, out: bool) {
        let idles_high = bank.value & TCK != 0;
        let writes_late = !self.three_phase && shift.writes_on_fall() == idles_high;
        if shift.writes() && !writes_late {
            bank.set(TDI, out);
            bank.apply(bench);
        }
        for level in [!idles_high, idles_high] {
            self.advance(bench, 1);
            if shift.reads() && shift.reads_on_fall() != level {
                self.sample(bank, bench, shift);
            }
            bank.set(TCK, level);
            if shift.writes() {
                bank.set(TDI, out);
            }
            bank.apply(bench);
        }
        if self.three_phase {
            self.advance(bench, 1);
        }
    }

    fn sample(&mut self, bank: &PinBank, bench: &Bench, shift: ShiftOpcode) {
        let high = if self.loopback {
            bank.value & TDI != 0
        } else {
            bank.level(bench, TDO)
        };
        self.register = if shift.lsb_first() {
            self.register >> 1 | u8::from(high) << 7
        } else {
            self.register << 1 | u8::from(high)
        };
    }

    fn phase_thirds(&self) -> u64 {
        let prescale = if self.divide_by_five { 5 } else { 1 };
        (u64::from(self.divisor) + 1) * prescale * THIRDS_PER_TICK
    }

    fn advance(&mut self, bench: &mut Bench, phases: u64) {
        self.remainder += phases * self.phase_thirds();
        bench.advance(self.remainder / 3);
        self.remainder %= 3;
    }
}
