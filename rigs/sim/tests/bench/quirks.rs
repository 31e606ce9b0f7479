//! Tests that each quirk makes a chip differ from the default one.

use pcf8551_hil_sim::Drive::{Float, Low};
use pcf8551_hil_sim::Output::{Com, Seg};
use pcf8551_hil_sim::{Net, Setup, conforming_chips};
use rstest::rstest;

use crate::master::{MS, Master, assert_near, setup, with_quirk};

fn write_read(master: &mut Master, write: &[u8], at: u8) -> u8 {
    master.write(write);
    master.read(at, 1)[0]
}

fn past_end(master: &mut Master) -> Vec<u8> {
    master.read(0x17, 3).split_off(1)
}

fn holds_sda_after_read(master: &mut Master) -> bool {
    master.read(0x04, 1);
    !master.bench.level(Net::Sda)
}

fn acks_late(master: &mut Master) -> bool {
    master.start();
    master.bits(0x70, 8);
    master.set(Net::Sda, Float, 899);
    let early = master.bench.level(Net::Sda);
    master.bench.advance(1);
    early && !master.bench.level(Net::Sda)
}

fn blanks_backplanes(master: &mut Master) -> bool {
    master.write(&[0x02, 0x01, 0x04]);
    master.bench.advance(600 * MS);
    master
        .across(Com(0), Seg(0), 0.1, 100)
        .iter()
        .all(|volts| volts.abs() < 0.01)
}

#[rustfmt::skip]
#[rstest]
#[case("PCF8551A", "ones-past-end", |m: &mut Master| past_end(m) == [0xFF; 2])]
#[case("PCF8551B", "garbage-past-end", |m: &mut Master| past_end(m) != past_end(m))]
#[case("PCF8551A", "bad-pointer-keeps-old", |m: &mut Master| { m.write(&[0x01]); m.read(0x20, 1) == [0x04] })]
#[case("PCF8551A", "unused-bits-stored", |m: &mut Master| write_read(m, &[0x08, 0xF0], 0x08) == 0xF0)]
#[case("PCF8551A", "reserved-bits-stored", |m: &mut Master| write_read(m, &[0x03, 0xF8], 0x03) == 0xF8)]
#[case("PCF8553", "reset-register-stored", |m: &mut Master| write_read(m, &[0x00, 0x55], 0x00) == 0x55)]
#[case("PCF8551A", "slow-ramp", |m: &mut Master| m.read(0x04, 20) != [0; 20])]
#[case("PCF8551A", "first-access-nacked", |m: &mut Master| !m.write(&[])[0] && m.write(&[])[0])]
#[case("PCF8577C", "acks-read-address", |m: &mut Master| { m.start(); m.send(0x75) })]
#[case("PCF8551A", "sends-after-nack", holds_sda_after_read)]
#[case("PCF8553/spi", "needs-nine-clocks", |m: &mut Master| write_read(m, &[0x04, 0x01], 0x04) == 0)]
#[case("PCF8551A", "clk-rests-high", |m: &mut Master| { m.write(&[0x01, 0x05]); m.bench.level(Net::Clk) })]
#[case("PCF8551A", "slow-output", acks_late)]
#[case("PCF8551A", "blinks-to-vss", blanks_backplanes)]
fn each_quirk_changes_the_default_behaviour(#[case] part: &str, #[case] quirk: &str, #[case] shows: fn(&mut Master) -> bool) {
    assert!(!shows(&mut Master::of(part)));
    assert!(shows(&mut Master::new(&with_quirk(part, quirk))));
}

#[test]
fn a_chip_may_reset_with_pore_low() {
    let mut master = Master::new(&Setup {
        pore_high: false,
        ..with_quirk("PCF8551A", "resets-with-pore-low")
    });
    assert_eq!(master.read_from_pointer(5), [0, 4, 0, 0, 0]);
}

#[test]
fn clocking_a_sending_chip_free_is_no_violation() {
    let mut master = Master::new(&with_quirk("PCF8551A", "sends-after-nack"));
    master.write(&[0x04, 0xA5, 0x01]);
    master.read(0x04, 1);
    while !master.bench.level(Net::Sda) {
        master.bench.drive(Net::Scl, Low);
        master.stop();
    }
    assert_eq!(master.read_from_pointer(1), [0x01]);
    assert_eq!(master.bench.take_violations(), []);
}

#[rstest]
#[case("slow-output", 0.0..2.0, 0.5, 0.0)]
#[case("slow-start", 50.0..52.0, 0.5, 0.0)]
#[case("duty-47", 0.0..2.0, 0.47, 0.0)]
#[case("duty-53", 0.0..2.0, 0.53, 0.0)]
#[case("jitter", 0.0..2.0, 0.5, 0.01)]
fn the_clock_keeps_its_frequency(
    #[case] quirk: &str,
    #[case] start_ms: std::ops::Range<f64>,
    #[case] duty: f64,
    #[case] jitter: f64,
) {
    let mut master = Master::new(&with_quirk("PCF8551B", quirk));
    master.write(&[0x01, 0x05, 0x01]);
    let enabled = master.bench.now();
    let edges: Vec<_> = master
        .clock_edges(2_001)
        .iter()
        .map(|edge| (edge - enabled) as f64 * 512e-9)
        .collect();
    assert!(start_ms.contains(&(edges[0] / 0.512)));
    assert_near(edges[2_000] - edges[0], 1_000.0, 0.02);
    assert_near(edges[1] - edges[0], duty, 0.001);
    let errors = edges
        .windows(3)
        .map(|cycle| (cycle[2] - cycle[0] - 1.0).abs());
    assert_near(errors.fold(0.0, f64::max), jitter, 0.001);
}

/// The tolerance of a bias level is 100 mV of 5 V.
#[rstest]
#[case("bias-levels-high", [0.353, 0.687])]
#[case("bias-levels-low", [0.313, 0.647])]
#[case("bias-levels-apart", [0.313, 0.687])]
fn bias_levels_at_their_limits(#[case] quirk: &str, #[case] expected: [f64; 2]) {
    let mut master = Master::new(&with_quirk("PCF8551A", quirk));
    master.write(&[0x01, 0x05, 0x01]);
    for level in expected {
        master.clock_edges(1);
        assert_near(master.tap(Seg(0)), level, 0.003);
    }
}

#[rstest]
fn every_conforming_chip_answers_within_the_limits(
    #[values("PCF8551A", "PCA8551B", "PCF8553", "PCF8553/spi", "PCF8577C")] part: &str,
) {
    let chips = conforming_chips(&setup(part));
    assert!(chips.last().is_some_and(|(_, all)| all.quirks.len() >= 4));
    for (label, chip) in chips {
        let mut master = Master::new(&chip);
        master.nine_clocks();
        master.write(&[]);
        assert!(!master.write(&[0x00, 0x2C]).contains(&false), "{label}");
        if part != "PCF8577C" {
            assert_eq!(master.read(0x01, 2), [0x04, 0x00], "{label}");
        }
        assert_eq!(master.bench.take_violations(), [], "{label}");
    }
}
