//! Tests of the bench's resistors, its power switch and its wiring faults.

use pcf8551_hil_sim::Drive::{self, Float, High, Low, PullDown, PullUp};
use pcf8551_hil_sim::Net::{self, Clk, Power, Scl, Sda};
use pcf8551_hil_sim::{Bench, Setup};
use rstest::rstest;

use crate::master::{MS, Master, setup};

fn miswired(fault: &str) -> Master {
    Master::new(&Setup {
        wiring_faults: vec![fault.into()],
        ..setup("PCF8551A")
    })
}

#[rstest]
#[case(false, High)]
#[case(true, Low)]
fn only_a_driven_enable_closes_the_switch(#[case] power_active_low: bool, #[case] on: Drive) {
    let mut bench = Bench::new(&Setup {
        power_active_low,
        ..setup("PCF8551A")
    })
    .unwrap();
    bench.drive(Sda, PullUp);
    for drive in [Low, High, Float, PullUp, PullDown] {
        bench.drive(Power, drive);
        assert_eq!(bench.level(Sda), drive == on, "{drive:?}");
    }
}

#[rstest]
#[case("sda-stuck-low", Sda, false)]
#[case("sda-stuck-high", Sda, true)]
#[case("scl-stuck-low", Scl, false)]
#[case("scl-stuck-high", Scl, true)]
fn a_stuck_line_ignores_the_adapter(#[case] fault: &str, #[case] net: Net, #[case] level: bool) {
    let mut master = miswired(fault);
    master.set(net, if level { Low } else { Float }, MS);
    assert_eq!(master.bench.level(net), level);
}

#[rstest]
#[case(PullUp, true)]
#[case(PullDown, false)]
#[case(Float, false)]
fn without_pull_ups_a_line_rises_slowly_or_never(#[case] drive: Drive, #[case] rises: bool) {
    let mut master = miswired("no-pull-ups");
    master.set(Sda, drive, 3_900);
    assert!(!master.bench.level(Sda));
    master.bench.advance(200);
    assert_eq!(master.bench.level(Sda), rises);
}

#[test]
fn a_slow_rise_in_a_transfer_is_reported() {
    let mut master = miswired("no-pull-ups");
    for (net, drive) in [
        (Scl, PullUp),
        (Sda, PullUp),
        (Sda, Low),
        (Scl, Low),
        (Scl, PullUp),
    ] {
        master.set(net, drive, MS);
    }
    let seen = master.bench.take_violations();
    assert!(
        seen.len() == 1 && seen[0].message.starts_with("t_r was 4000 ns"),
        "{seen:?}"
    );
}

#[rstest]
#[case("no-chip", [false, false])]
#[case("sda-scl-swapped", [false, false])]
#[case("other-address", [false, true])]
#[case("ad1-ad2-open", [true, false])]
fn wiring_faults_change_which_address_answers(#[case] fault: &str, #[case] expected: [bool; 2]) {
    let mut master = miswired(fault);
    assert_eq!(
        master.bench.is_data_input_connected(),
        fault != "ad1-ad2-open"
    );
    let acks = [0x38, 0x39].map(|address| {
        master.address = address;
        master.write(&[])[0]
    });
    assert_eq!(acks, expected);
}

#[test]
fn an_open_clk_shows_nothing() {
    let mut master = miswired("clk-open");
    master.write(&[0x01, 0x05, 0x01]);
    assert_eq!((master.clock_hz(), master.bench.level(Clk)), (None, true));
}

#[test]
fn a_stuck_switch_keeps_the_registers() {
    let mut master = miswired("power-stuck-on");
    master.write(&[0x04, 0xA5]);
    master.power_cycle();
    assert_eq!(master.read(0x04, 1), [0xA5]);
}
