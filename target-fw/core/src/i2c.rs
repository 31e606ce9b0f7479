//! An I²C controller on two open-drain pins.
//!
//! Every interval is measured from a timestamp taken after the edge that starts it. The high time
//! is measured from when SCL reads high. Slow code and slow edges can therefore only lengthen an
//! interval.

use pcf8551_hil_protocol::{Failure, SCL_PIN, SDA_PIN};

use crate::board::{Board, Drive};

/// The period of 400 kHz, the limit of fast mode.
const MIN_PERIOD_NANOS: u32 = 2_500;
/// Fast mode's t_LOW of 1.3 µs, plus time for SCL to fall. In standard mode, half a period already
/// meets every limit.
const MIN_LOW_NANOS: u32 = 1_400;
/// SCL falls this much before its high time is over. t_HIGH is still met in both modes, and the
/// code's own run time then fits inside the period instead of lengthening it.
const EARLY_FALL_NANOS: u32 = 300;
/// How long a target may hold SCL low. I²C has no limit, so this is the timeout of SMBus.
const STRETCH_MICROS: u64 = 25_000;
/// The interval for polling SCL while it rises. If SCL is still low after `RISE_POLLS` polls, a
/// target is holding it.
const RISE_POLL_NANOS: u32 = 40;
const RISE_POLLS: u32 = 25;
const STRETCH_POLL_NANOS: u32 = 2_000;
/// A target releases SDA within nine clocks: one byte and its acknowledge.
const CLEARING_CLOCKS: u32 = 9;

/// The state of the bus between two messages.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum BusState {
    Free,
    AfterWrite,
    AfterRead,
}

/// The I²C controller. It lives for one op. `CROSSED` swaps the SDA and SCL pins.
pub(crate) struct I2c<'a, B: Board, const CROSSED: bool = false> {
    board: &'a mut B,
    low_nanos: u32,
    high_nanos: u32,
    /// When SCL was last seen to rise, and when it last fell.
    rose: B::Timestamp,
    fell: B::Timestamp,
    /// Whether the controller has released SDA.
    released: bool,
    state: &'a mut BusState,
}

impl<'a, B: Board, const CROSSED: bool> I2c<'a, B, CROSSED> {
    const SDA: u8 = if CROSSED { SCL_PIN } else { SDA_PIN };
    const SCL: u8 = if CROSSED { SDA_PIN } else { SCL_PIN };

    pub fn new(board: &'a mut B, period_nanos: u32, state: &'a mut BusState) -> Self {
        let period = period_nanos.max(MIN_PERIOD_NANOS);
        let low_nanos = period.div_ceil(2).max(MIN_LOW_NANOS);
        Self {
            rose: board.timestamp(),
            fell: board.timestamp(),
            board,
            low_nanos,
            high_nanos: period - low_nanos,
            released: true,
            state,
        }
    }

    /// Sends a (repeated) START and a write address. Returns whether the address was acknowledged.
    pub fn begin_write(&mut self, address: u8) -> Result<bool, Failure> {
        self.start()?;
        *self.state = BusState::AfterWrite;
        self.write(address << 1)
    }

    /// Sends a (repeated) START and a read address, then fills `data`. Returns whether the address
    /// was acknowledged.
    ///
    /// With `cut`, the read does not end with a NACK, but after that many bits of one more byte.
    pub fn read(&mut self, address: u8, data: &mut [u8], cut: Option<u8>) -> Result<bool, Failure> {
        self.start()?;
        *self.state = BusState::AfterRead;
        let acknowledged = self.write(address << 1 | 1)?;
        let count = data.len();
        for (index, byte) in data.iter_mut().enumerate() {
            let nack = u32::from(index + 1 == count && cut.is_none());
            *byte = (self.shift(0xFF << 1 | nack, 9)? >> 1) as u8;
        }
        if let Some(bits) = cut {
            self.write_partial(0xFF, bits)?;
        }
        Ok(acknowledged)
    }

    /// Sends a byte, and returns whether it was acknowledged.
    pub fn write(&mut self, byte: u8) -> Result<bool, Failure> {
        Ok(self.shift(u32::from(byte) << 1 | 1, 9)? & 1 == 0)
    }

    /// Sends the first `bits` of a byte.
    pub fn write_partial(&mut self, byte: u8, bits: u8) -> Result<(), Failure> {
        self.shift(u32::from(byte) >> (8 - bits), bits.into())
            .map(drop)
    }

    /// Sends a STOP. A chip that keeps sending after a read may hold SDA low and so block the STOP.
    /// In that case the STOP is retried on each further clock until it succeeds.
    pub fn stop(&mut self) -> Result<(), Failure> {
        let may_be_held = *self.state == BusState::AfterRead;
        self.try_stop()?;
        for _ in 0..CLEARING_CLOCKS {
            if !may_be_held || self.board.is_high(Self::SDA) {
                break;
            }
            self.lower_clock();
            self.try_stop()?;
        }
        Ok(())
    }

    /// Frees a stuck bus: sends nine clocks with SDA released, then a STOP.
    pub fn clear(&mut self) -> Result<(), Failure> {
        self.lower_clock();
        self.shift(u32::MAX, CLEARING_CLOCKS)?;
        *self.state = BusState::AfterRead;
        self.stop()
    }

    fn start(&mut self) -> Result<(), Failure> {
        if *self.state == BusState::Free {
            self.wait_for_clock()?;
        } else {
            // A write that ended within a byte may have left SDA low.
            self.set_data(true);
            self.raise_clock(true)?;
            self.board.pause(self.high_nanos);
        }
        for _ in 0..CLEARING_CLOCKS {
            if *self.state != BusState::AfterRead || self.board.is_high(Self::SDA) {
                break;
            }
            self.lower_clock();
            self.raise_clock(true)?;
            self.board.pause(self.high_nanos);
        }
        self.set_data(false);
        self.board.pause(self.high_nanos);
        self.lower_clock();
        Ok(())
    }

    fn try_stop(&mut self) -> Result<(), Failure> {
        self.raise_clock(false)?;
        self.board.pause(self.high_nanos);
        self.set_data(true);
        *self.state = BusState::Free;
        // Wait for t_BUF, with a margin because it starts only once SDA has risen.
        self.board.pause(self.low_nanos + self.high_nanos);
        Ok(())
    }

    /// Clocks out the low `count` bits of `bits`, and returns the bits read from SDA meanwhile.
    fn shift(&mut self, bits: u32, count: u32) -> Result<u32, Failure> {
        self.board.keep_alive();
        let mut seen = 0;
        for index in (0..count).rev() {
            let high = bits >> index & 1 != 0;
            self.raise_clock(high)?;
            seen = seen << 1 | u32::from(high && self.board.is_high(Self::SDA));
            self.board
                .spin(self.rose, self.high_nanos - EARLY_FALL_NANOS);
            self.lower_clock();
        }
        Ok(seen)
    }

    /// Sets SDA to `data` during the low half of a clock, then releases SCL and waits for it to
    /// rise.
    #[inline(always)]
    fn raise_clock(&mut self, data: bool) -> Result<(), Failure> {
        if data != self.released {
            self.board.spin(self.fell, self.low_nanos / 4);
            self.set_data(data);
            // Allow for rise and set-up time, even if the code reached this bit late.
            self.board.pause(self.low_nanos / 4 + self.low_nanos / 16);
        }
        self.board.spin(self.fell, self.low_nanos);
        self.board.spin(self.rose, self.low_nanos + self.high_nanos);
        self.board.drive(Self::SCL, Drive::Float);
        if !self.board.is_high(Self::SCL) {
            self.wait_for_clock()?;
        }
        self.rose = self.board.timestamp();
        Ok(())
    }

    #[inline(always)]
    fn lower_clock(&mut self) {
        self.board.drive(Self::SCL, Drive::Low);
        self.fell = self.board.timestamp();
    }

    #[inline(always)]
    fn set_data(&mut self, high: bool) {
        self.released = high;
        if high {
            self.board.drive(Self::SDA, Drive::Float);
        } else {
            self.board.drive(Self::SDA, Drive::Low);
        }
    }

    fn wait_for_clock(&mut self) -> Result<(), Failure> {
        for _ in 0..RISE_POLLS {
            if self.board.is_high(Self::SCL) {
                return Ok(());
            }
            self.board.pause(RISE_POLL_NANOS);
        }
        let deadline = self.board.micros() + STRETCH_MICROS;
        while !self.board.is_high(Self::SCL) {
            if self.board.micros() > deadline {
                self.set_data(true);
                *self.state = BusState::Free;
                return Err(Failure::ClockHeld);
            }
            self.board.pause(STRETCH_POLL_NANOS);
        }
        if *self.state == BusState::Free {
            // Allow the set-up time of the START that follows.
            self.board.pause(self.high_nanos);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests;
