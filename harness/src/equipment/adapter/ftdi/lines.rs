//! Electrical tests of the bus lines: commands that wiggle them, and what the samples mean.

use std::time::Duration;

use super::pins::{CE, DATA, SCL, SENSE, is_high};
use super::program::{Pause, Program};
use crate::base::wire::Bus;
use crate::equipment::adapter::LineFault;
use crate::equipment::adapter::wiring::Wiring;

/// Any line that can rise has risen by then, and no timing limit of either bus is longer.
const SETTLED: Duration = Duration::from_micros(50);
const FALLEN: Duration = Duration::from_micros(5);
/// A proper pull-up raises a line within this time. The adapter's own 75 kΩ does not.
const RISEN: Duration = Duration::from_micros(1);

/// Takes some samples, and leaves the bus idle. The chip sees no transfer.
pub(super) fn test(program: &mut Program, bus: Bus) {
    match bus {
        Bus::I2c => test_i2c(program),
        Bus::Spi => test_spi(program),
    }
}

pub(super) fn judge(wiring: &Wiring, reply: &[u8]) -> Option<LineFault> {
    let [out, sense] = [1, 2].map(|bit| wiring.label(wiring.channel.low(bit)));
    let findings = match wiring.bus {
        Bus::I2c => judge_i2c(first(reply), LineFault::NotJoined { out, sense }),
        Bus::Spi => judge_spi(first(reply), LineFault::HighOrNotJoined { out, sense }),
    };
    let mut faults = findings.into_iter().filter(|&(good, _)| !good);
    faults.next().map(|(_, fault)| fault)
}

fn first<const N: usize>(reply: &[u8]) -> [u8; N] {
    std::array::from_fn(|index| reply[index])
}

fn test_i2c(program: &mut Program) {
    program.pause(SETTLED);
    program.sample();
    for line in [SCL, DATA] {
        program.pins(|gpio| gpio.low(line));
        program.hold(FALLEN);
        program.sample();
    }
    for line in [SCL, DATA] {
        program.pins(|gpio| gpio.release(line));
        program.exact_pause(Pause::at_least(RISEN));
        program.sample();
        program.pause(SETTLED);
    }
}

/// What must hold, and what it means if it does not, with the likeliest cause first.
fn judge_i2c(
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

fn test_spi(program: &mut Program) {
    let idle = program.gpio();
    let states = [idle, idle.high(SCL | DATA), idle.low(CE), idle];
    for state in states {
        program.pins(|_| state);
        program.hold(FALLEN);
        program.sample();
    }
}

/// A pin behind a resistor reads its own level. So a short of SCL shows only where AD0 has none,
/// and a short of SDIO to the supply looks like an open AD2.
fn judge_spi(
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
