//! A 3-wire SPI controller. SCL idles low, and data is sampled on its rising edge.

use pcf8551_hil_protocol::{CE_PIN, SCL_PIN, SDA_PIN};

use crate::board::{Board, Drive};

/// Half the period of 2 MHz. The clock can be no faster, because read data may take 150 ns to
/// appear and must then pass the series resistor.
const MIN_HALF_NANOS: u32 = 250;
const CLEARING_CLOCKS: u8 = 9;

/// The SPI controller. It lives for one op.
pub(crate) struct Spi<'a, B> {
    board: &'a mut B,
    half_nanos: u32,
}

impl<'a, B: Board> Spi<'a, B> {
    pub fn new(board: &'a mut B, period_nanos: u32) -> Self {
        let half_nanos = period_nanos.div_ceil(2).max(MIN_HALF_NANOS);
        Self { board, half_nanos }
    }

    /// Performs one frame: sends `write`, with only `last_bits` of its last byte, then fills
    /// `read`.
    pub fn frame(&mut self, write: &[u8], last_bits: u8, read: &mut [u8]) {
        self.board.drive(CE_PIN, Drive::Low);
        for (index, &byte) in write.iter().enumerate() {
            let is_last = index + 1 == write.len();
            self.write(byte, if is_last { last_bits } else { 8 });
        }
        // Release SDIO now, because the chip may drive it from the next falling edge.
        self.board.drive(SDA_PIN, Drive::PullUp);
        read.fill_with(|| self.read());
        self.half_period(Drive::Low);
        self.board.drive(CE_PIN, Drive::High);
        self.board.pause(self.half_nanos);
    }

    /// Sends nine clocks with CE high.
    pub fn clear(&mut self) {
        for _ in 0..CLEARING_CLOCKS {
            self.half_period(Drive::High);
            self.half_period(Drive::Low);
        }
    }

    /// Sends the first `bits` of a byte, and leaves SCL high.
    fn write(&mut self, byte: u8, bits: u8) {
        self.board.keep_alive();
        for index in 0..bits {
            self.board.drive(SCL_PIN, Drive::Low);
            if byte << index & 0x80 != 0 {
                self.board.drive(SDA_PIN, Drive::High);
            } else {
                self.board.drive(SDA_PIN, Drive::Low);
            }
            self.board.pause(self.half_nanos);
            self.half_period(Drive::High);
        }
    }

    /// Reads a byte, and leaves SCL high.
    fn read(&mut self) -> u8 {
        self.board.keep_alive();
        (0..8).fold(0, |byte, _| {
            self.half_period(Drive::Low);
            self.half_period(Drive::High);
            byte << 1 | u8::from(self.board.is_high(SDA_PIN))
        })
    }

    #[inline(always)]
    fn half_period(&mut self, clock: Drive) {
        self.board.drive(SCL_PIN, clock);
        self.board.pause(self.half_nanos);
    }
}
