//! 3-wire SPI as MPSSE commands. An idle bus has CE high, and SCL and SDIO low.

use std::time::Duration;

use super::i2c::split_cut;
use super::pins::{CE, DATA};
use super::program::{ClockRate, MpsseProgram};
use crate::base::units::Hertz;
use crate::base::wire::SpiFrame;

/// A write runs at 3 MHz at most, which meets t_LOW of 150 ns at 50 % duty.
const SHORTEST_WRITE_PERIOD: Duration = Duration::from_nanos(333);
/// A read runs at 2 MHz at most, as its data may come 150 ns after the falling edge.
const SHORTEST_READ_PERIOD: Duration = Duration::from_nanos(500);

/// Adds the commands for `frame`. Their reply is the data that was read.
///
/// One pin command lasts longer than each set-up, hold and recovery time of CE.
pub(super) fn frame(program: &mut MpsseProgram, speed: Hertz, frame: &SpiFrame) {
    let shortest = match frame.read {
        0 => SHORTEST_WRITE_PERIOD,
        _ => SHORTEST_READ_PERIOD,
    };
    program.rate(ClockRate::with_period(speed.periods(1.0).max(shortest)));
    program.pins(|gpio| gpio.low(CE));
    let (whole, partial) = split_cut(&frame.write, frame.cut);
    program.write_bytes(whole);
    if let Some((byte, bits)) = partial {
        program.write_bits(byte, bits);
    }
    program.pins(|gpio| gpio.release(DATA));
    program.read_bytes(frame.read);
    program.pins(|gpio| gpio.high(CE));
    program.pins(|gpio| gpio.low(DATA));
}

/// Adds nine clocks with CE high.
pub(super) fn clear(program: &mut MpsseProgram, speed: Hertz) {
    let period = speed.periods(1.0).max(SHORTEST_WRITE_PERIOD);
    program.rate(ClockRate::with_period(period));
    program.write_bits(0, 8);
    program.write_bits(0, 1);
}
