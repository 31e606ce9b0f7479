//! Electrical tests of the bus lines: the commands that toggle them, and the diagnosis.

use std::time::Duration;

use super::pins::{CE, DATA, SCL, SENSE, is_high};
use super::program::{MpsseProgram, Pause};
use crate::base::wire::Bus;
use crate::equipment::adapter::LineFault;
use crate::equipment::adapter::wiring::Wiring;

/// Any line that can rise does so within this time. No timing limit of either bus is longer.
const SETTLE_TIME: Duration = Duration::from_micros(50);
const FALL_TIME: Duration = Duration::from_micros(5);
/// A proper pull-up raises a line within this time. The adapter's own 75 kΩ does not.
const RISE_TIME: Duration = Duration::from_micros(1);

/// Adds commands that toggle and sample each line, then leave the bus idle. The chip sees no
/// transfer.
pub(super) fn add_test(program: &mut MpsseProgram, bus: Bus) {
    match bus {
        Bus::I2c => add_i2c_test(program),
        Bus::Spi => add_spi_test(program),
    }
}

/// Returns the likeliest fault that the reply to [`add_test`] shows, if it shows any.
pub(super) fn diagnose(wiring: &Wiring, reply: &[u8]) -> Option<LineFault> {
    let [out, sense] = [1, 2].map(|bit| wiring.label(wiring.channel.low(bit)));
    let checks = match wiring.bus {
        Bus::I2c => i2c_checks(first_samples(reply), LineFault::NotJoined { out, sense }),
        Bus::Spi => spi_checks(
            first_samples(reply),
            LineFault::HighOrNotJoined { out, sense },
        ),
    };
    let mut faults = checks.into_iter().filter(|&(passed, _)| !passed);
    faults.next().map(|(_, fault)| fault)
}

fn first_samples<const N: usize>(reply: &[u8]) -> [u8; N] {
    std::array::from_fn(|index| reply[index])
}

fn add_i2c_test(program: &mut MpsseProgram) {
    program.pause(SETTLE_TIME);
    program.sample();
    for line in [SCL, DATA] {
        program.pins(|gpio| gpio.low(line));
        program.hold(FALL_TIME);
        program.sample();
    }
    for line in [SCL, DATA] {
        program.pins(|gpio| gpio.release(line));
        program.exact_pause(Pause::at_least(RISE_TIME));
        program.sample();
        program.pause(SETTLE_TIME);
    }
}

/// Returns each check's result with the fault that its failure means, the likeliest fault first.
fn i2c_checks(
    [idle, scl_low, sda_low, scl_up, sda_up]: [u8; 5],
    not_joined: LineFault,
) -> Vec<(bool, LineFault)> {
    vec![
        (is_high(idle, SCL), stuck_low("SCL")),
        (is_high(idle, DATA), stuck_low("SDA")),
        (!is_high(scl_low, SCL), stuck_high("SCL")),
        (!is_high(sda_low, DATA), stuck_high("SDA")),
        (!is_high(sda_low, SENSE), not_joined),
        (is_high(scl_up, SCL), LineFault::NoPullUps),
        (is_high(sda_up, DATA), LineFault::NoPullUps),
    ]
}

fn add_spi_test(program: &mut MpsseProgram) {
    let idle = program.gpio();
    let states = [idle, idle.high(SCL | DATA), idle.low(CE), idle];
    for state in states {
        program.pins(|_| state);
        program.hold(FALL_TIME);
        program.sample();
    }
}

/// Returns the checks for SPI, in the same form as [`i2c_checks`].
///
/// A pin with a series resistor reads back its own level, not the line's. A short on SCL therefore
/// shows only if AD0 has no resistor, and a short from SDIO to the supply looks like an open AD2.
fn spi_checks(
    [idle, high, selected, after]: [u8; 4],
    sdio_high: LineFault,
) -> Vec<(bool, LineFault)> {
    vec![
        (is_high(high, SCL), stuck_low("SCL")),
        (is_high(high, SENSE), stuck_low("SDIO")),
        (is_high(after, CE), stuck_low("CE")),
        (!is_high(idle, SCL), stuck_high("SCL")),
        (!is_high(selected, CE), stuck_high("CE")),
        (!is_high(idle, SENSE), sdio_high),
    ]
}

fn stuck_low(line: &'static str) -> LineFault {
    LineFault::StuckLow { line }
}

fn stuck_high(line: &'static str) -> LineFault {
    LineFault::StuckHigh { line }
}
