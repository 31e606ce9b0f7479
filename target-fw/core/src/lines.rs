//! Electrical tests of the bus lines. They use the weak pull resistors wherever those are enough.

use pcf8551_hil_protocol::{Bus, CE_PIN, Line, LineFault, SCL_PIN, SDA_PIN};

use crate::board::{Board, Drive};

/// Three time constants of a weak 80 kΩ resistor with the bus's maximum load of 400 pF.
const SETTLE_MICROS: u32 = 100;

/// Tests the lines of a powered rig. The caller must return them to their idle levels afterwards.
pub(crate) fn check(board: &mut impl Board, bus: Bus) -> Result<(), LineFault> {
    match bus {
        Bus::I2c => {
            // SCL stays low while SDA changes, so that the chip sees no START.
            check_open_drain(board, SCL_PIN, Line::Scl)?;
            check_open_drain(board, SDA_PIN, Line::Sda)
        }
        Bus::Spi => {
            // Only a weak resistor can detect a short behind SDIO's series resistor. SCL and CE are
            // driven instead, as they may have pull resistors that would overpower a weak one.
            check_both_ways(board, SDA_PIN, Line::Sdio, Drive::PullUp, Drive::PullDown)?;
            check_both_ways(board, SCL_PIN, Line::Scl, Drive::High, Drive::Low)?;
            check_both_ways(board, CE_PIN, Line::Ce, Drive::High, Drive::Low)
        }
    }
}

/// Applies `drive` to a pin, waits for the line to settle, and returns whether it reads high.
pub(crate) fn settles_high(board: &mut impl Board, pin: u8, drive: Drive) -> bool {
    board.drive(pin, drive);
    board.sleep(SETTLE_MICROS);
    board.is_high(pin)
}

fn check_open_drain(board: &mut impl Board, pin: u8, line: Line) -> Result<(), LineFault> {
    let pulled_up = settles_high(board, pin, Drive::PullDown);
    check_both_ways(board, pin, line, Drive::PullUp, Drive::Low)?;
    if pulled_up {
        Ok(())
    } else {
        Err(LineFault::NoPullUps)
    }
}

fn check_both_ways(
    board: &mut impl Board,
    pin: u8,
    line: Line,
    up: Drive,
    down: Drive,
) -> Result<(), LineFault> {
    if !settles_high(board, pin, up) {
        return Err(LineFault::StuckLow(line));
    }
    if settles_high(board, pin, down) {
        return Err(LineFault::StuckHigh(line));
    }
    Ok(())
}
