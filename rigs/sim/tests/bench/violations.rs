//! Tests that each limit passes when it is just met, and is reported when missed by a nanosecond.

use pcf8551_hil_sim::Drive::{Float, High, Low, PullUp};
use pcf8551_hil_sim::Net::{Ce, Clk, Power, Reset, Scl, Sda};
use pcf8551_hil_sim::ViolationKind::{self, *};
use pcf8551_hil_sim::{Drive, Net};
use rstest::rstest;

use crate::master::{MS, Master};

/// Stands for the time under test in a script.
const T: u64 = u64::MAX;
const LONG: u64 = 20_000;

/// Each step drives a net and waits.
type Script = &'static [(Net, Drive, u64)];

fn messages(mut master: Master, script: Script, time: u64) -> Vec<String> {
    for &(net, drive, wait) in script {
        master.set(net, drive, if wait == T { time } else { wait });
    }
    master
        .bench
        .take_violations()
        .iter()
        .map(ToString::to_string)
        .collect()
}

#[track_caller]
fn assert_limit(master: impl Fn() -> Master, name: &str, script: Script, limit: u64) {
    assert_eq!(messages(master(), script, limit), [""; 0]);
    let seen = messages(master(), script, limit - 1);
    let numbers = format!("was {} ns, under the minimum of {limit} ns", limit - 1);
    assert!(
        seen.len() == 1 && seen[0].contains(name) && seen[0].ends_with(&numbers),
        "{seen:?}"
    );
}

fn kinds(master: &mut Master) -> Vec<ViolationKind> {
    master
        .bench
        .take_violations()
        .iter()
        .map(|violation| violation.kind)
        .collect()
}

#[rustfmt::skip]
#[rstest]
#[case("t_HD;STA", 600, 4_000, &[(Sda, Low, T), (Scl, Low, LONG), (Scl, Float, LONG)])]
#[case("t_LOW", 1_300, 4_700, &[(Sda, Low, LONG), (Scl, Low, T), (Scl, Float, LONG)])]
#[case("t_HIGH", 600, 4_000, &[(Sda, Low, LONG), (Scl, Low, LONG), (Scl, Float, T), (Scl, Low, LONG)])]
#[case("t_SU;DAT", 100, 250, &[(Sda, Low, LONG), (Scl, Low, LONG), (Sda, Float, T), (Scl, Float, LONG)])]
#[case("t_SU;STO", 600, 4_000, &[(Sda, Low, LONG), (Scl, Low, LONG), (Scl, Float, T), (Sda, Float, LONG)])]
#[case("t_SU;STA", 600, 4_000,
    &[(Sda, Low, LONG), (Scl, Low, 0), (Sda, Float, LONG), (Scl, Float, T), (Sda, Low, LONG)])]
#[case("t_BUF", 1_300, 4_700,
    &[(Sda, Low, LONG), (Sda, Float, T), (Sda, Low, LONG), (Scl, Low, LONG), (Scl, Float, LONG)])]
fn i2c_limits(#[case] name: &str, #[case] fast: u64, #[case] standard: u64, #[case] script: Script) {
    assert_limit(|| Master::of("PCF8551A"), name, script, fast);
    assert_limit(|| Master::of("PCF8577C"), name, script, standard);
}

#[rustfmt::skip]
#[rstest]
#[case("t_su(CE_N)", 30, &[(Ce, Low, T), (Scl, High, LONG)])]
#[case("t_h(CE_N)", 10, &[(Ce, Low, LONG), (Scl, High, T), (Ce, High, LONG)])]
#[case("t_rec(CE_N)", 70, &[(Ce, Low, LONG), (Ce, High, T), (Ce, Low, LONG), (Scl, High, LONG)])]
#[case("t_HIGH", 80, &[(Ce, Low, LONG), (Scl, High, T), (Scl, Low, LONG)])]
#[case("t_LOW", 150, &[(Ce, Low, LONG), (Scl, High, LONG), (Scl, Low, T), (Scl, High, LONG)])]
#[case("t_su of SDIO", 5, &[(Ce, Low, LONG), (Sda, High, T), (Scl, High, LONG)])]
#[case("t_h of SDIO", 50, &[(Ce, Low, LONG), (Scl, High, T), (Sda, High, LONG)])]
#[case("t_w(rst)", 10_000, &[(Reset, Low, T), (Reset, Float, LONG)])]
fn spi_and_reset_limits(#[case] name: &str, #[case] limit: u64, #[case] script: Script) {
    assert_limit(|| Master::of("PCF8553/spi"), name, script, limit);
}

#[rstest]
#[case("PCF8551A", "2499 ns, under the minimum of 2500 ns")]
#[case("PCF8577C", "9999 ns, under the minimum of 10000 ns")]
fn a_fast_bus_clock_is_reported_at_most_64_times(#[case] part: &str, #[case] expected: &str) {
    let mut master = Master::of(part);
    master.high -= 1;
    master.write(&[0; 20]);
    let seen = messages(master, &[], 0);
    assert_eq!(seen.len(), 64);
    assert!(
        seen[0].contains("f_SCL") && seen[0].ends_with(expected),
        "{}",
        seen[0]
    );
}

fn on_external_clock() -> Master {
    let mut master = Master::of("PCF8551A");
    master.write(&[0x01, 0x06, 0x01]);
    master
}

#[rstest]
#[case("t_clk(H)", &[(Clk, Low, MS), (Clk, High, T), (Clk, Low, MS)])]
#[case("t_clk(L)", &[(Clk, High, MS), (Clk, Low, T), (Clk, High, MS)])]
fn external_clock_high_and_low_times(#[case] name: &str, #[case] script: Script) {
    assert_limit(on_external_clock, name, script, 60_000);
}

#[rstest]
#[case::at_4096_hz(244_141, &[])]
#[case::at_4097_hz(244_081, &[Timing])]
fn external_clock_frequency(#[case] period: u64, #[case] expected: &[ViolationKind]) {
    let mut free = on_external_clock();
    free.bench.drive_clock(Some(period));
    free.bench.advance(1_000 * MS);
    assert_eq!(kinds(&mut free), expected);

    let mut by_pin = on_external_clock();
    for (drive, wait) in [
        (Low, MS),
        (High, 100_000),
        (Low, period - 100_000),
        (High, MS),
    ] {
        by_pin.set(Clk, drive, wait);
    }
    assert_eq!(kinds(&mut by_pin), expected);
}

#[test]
fn a_display_needs_a_clock() {
    let mut master = on_external_clock();
    for drive in [Low, High].repeat(5) {
        master.set(Clk, drive, 50 * MS);
    }
    assert_eq!(kinds(&mut master), []);
    master.bench.advance(5_000 * MS);
    assert_eq!(kinds(&mut master), [DisplayWithoutClock]);
}

#[rstest]
#[case("PCF8551A", 0x01, &[PowerOffWithDisplayOn])]
#[case("PCF8551A", 0x00, &[])]
#[case("PCF8577C", 0x01, &[])]
fn the_display_goes_off_before_the_power(
    #[case] part: &str,
    #[case] de: u8,
    #[case] expected: &[ViolationKind],
) {
    let mut master = Master::of(part);
    master.write(&[0x02, de]);
    master.power_cycle();
    assert_eq!(kinds(&mut master), expected);
}

#[rstest]
fn only_a_driven_pin_back_powers(#[values(Scl, Sda, Ce, Clk, Reset)] net: Net) {
    let mut master = Master::of("PCF8553/spi");
    master.set(Power, Low, MS);
    master.set(net, PullUp, MS);
    assert_eq!(kinds(&mut master), []);
    master.set(net, High, MS);
    assert_eq!(kinds(&mut master), [BackPowering]);
}

#[test]
fn contention_with_an_acknowledge() {
    let mut master = Master::of("PCF8551A");
    master.start();
    master.bits(0x70, 8);
    assert!(!master.clock(High));
    assert_eq!(kinds(&mut master), [Contention]);
}

#[test]
fn contention_with_read_data_and_with_clk() {
    let mut master = Master::of("PCF8551B");
    master.write(&[0x84, 0xFF]);
    assert_eq!(kinds(&mut master), [Contention]);
    master.write(&[0x01, 0x05]);
    master.bench.drive_clock(Some(MS));
    assert_eq!(kinds(&mut master), [Contention]);
}

#[rstest]
fn parking_the_pins_and_idle_clocks_are_no_violation(
    #[values("PCF8553", "PCF8553/spi")] part: &str,
) {
    let mut master = Master::of(part);
    for drive in [Low, PullUp].repeat(9) {
        master.set(Scl, drive, 10);
    }
    master.nine_clocks();
    master.gap = 10;
    master.write(&[0x04, 0x01]);
    for net in [Sda, Ce, Scl, Reset, Power] {
        master.set(net, Low, 10);
    }
    master.set(Power, High, 10);
    for net in [Reset, Scl, Sda, Ce] {
        master.set(net, PullUp, 10);
    }
    assert_eq!(kinds(&mut master), []);
}
