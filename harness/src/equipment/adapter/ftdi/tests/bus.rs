//! Tests of transfers: their data, their timing and the round trips that they take.

use rstest::rstest;

use super::*;
use crate::base::wire::MAX_TRANSFER;
use crate::equipment::adapter::{LineFault, PinLabel};

const OUT: PinLabel = PinLabel {
    pin: Pin::Ad(1),
    printed: None,
};
const SENSE: PinLabel = PinLabel {
    pin: Pin::Ad(2),
    printed: None,
};

#[rstest]
fn data_comes_back_within_the_timing_limits(
    #[values(AdapterModel::Ft232h, AdapterModel::Ft2232h)] model: AdapterModel,
    #[values(Bus::I2c, Bus::Spi)] bus: Bus,
) {
    for pin_command in [150, 1000] {
        for speed in [1e3, 100e3, 400e3, 600e3, 6e6] {
            let plan = RigBuilder::new(model, bus).pin_command(pin_command);
            let mut rig = plan.quirk("slow-output").start();
            rig.run(&[Op::Speed(Hertz(speed)), Op::ClearBus]);
            assert_eq!(rig.read(0x00, 4), [0x00, 0x04, 0x00, 0x00]);
            let replies = rig.run(&[write(bus, RAM, &PATTERN), read(bus, RAM, 4)]);
            assert_eq!(exchange(&replies[1]).data, PATTERN);
            assert_eq!(rig.adapter.check_lines(), Ok(None));
            rig.assert_no_violation();
        }
    }
}

#[rstest]
fn standard_mode_suits_the_pcf8577c(#[values(150, 1000)] pin_command: u64) {
    let mut plan = RigBuilder::new(AdapterModel::Ft232h, Bus::I2c).pin_command(pin_command);
    (plan.setup.part, plan.setup.address) = ("PCF8577C".to_owned(), 0x3A);
    plan.wiring.speed = Hertz(100e3);
    let mut rig = plan.start();
    let twice = [0, 1].map(|register| Direction::Write(vec![register, 0x55]));
    let replies = rig.run(&[i2c(0x3A, twice, None), Op::ClearBus]);
    assert_eq!(exchange(&replies[0]).acks, [true; 6]);
    assert_eq!(rig.adapter.check_lines(), Ok(None));
    rig.assert_no_violation();
}

#[rstest]
#[case(Bus::I2c, 100e3, 9.0)]
#[case(Bus::Spi, 10e3, 8.0)]
fn the_clock_runs_at_the_speed_asked_for(
    #[case] bus: Bus,
    #[case] speed: f64,
    #[case] clocks_per_byte: f64,
) {
    let mut rig = RigBuilder::new(AdapterModel::Ft2232h, bus)
        .pin_command(150)
        .start();
    let before = rig.adapter.usage().elapsed;
    rig.run(&[Op::Speed(Hertz(speed)), write(bus, RAM, &[0; 499])]);
    let took =
        (rig.adapter.usage().elapsed - before - UsbConfig::default().round_trip).as_secs_f64();
    let ratio = took / (500.0 * clocks_per_byte / speed);
    assert!((1.0..1.02).contains(&ratio), "{ratio}");
}

#[rstest]
fn transfers_share_a_round_trip_up_to_the_fifo(
    #[values(AdapterModel::Ft232h, AdapterModel::Ft2232h)] model: AdapterModel,
    #[values(Bus::I2c, Bus::Spi)] bus: Bus,
) {
    let mut rig = RigBuilder::new(model, bus).start();
    let pair = [write(bus, RAM, &[0x0F; 20]), read(bus, 0x00, 24)];
    assert_eq!(rig.run_counting_round_trips(&pair[..1]).1, 1);
    assert_eq!(rig.run_counting_round_trips(&pair[1..]).1, 1);
    let mut many: Vec<Op> = pair.iter().cycle().take(40).cloned().collect();
    many.insert(7, Op::Wait(Duration::from_secs(5)));
    assert_eq!(rig.run_counting_round_trips(&many).1, 1);

    let (replies, round_trips) =
        rig.run_counting_round_trips(&vec![read(bus, RAM, MAX_TRANSFER - 1); 14]);
    assert_eq!(
        round_trips,
        if model == AdapterModel::Ft232h { 14 } else { 2 }
    );
    for reply in &replies {
        assert_eq!(exchange(reply).data[..20], [0x0F; 20]);
    }
}

#[test]
fn a_nack_is_a_reply_and_leaves_the_bus_free() {
    let mut rig = RigBuilder::new(AdapterModel::Ft2232h, Bus::I2c).start();
    let directions = [Direction::Write(vec![RAM]), Direction::Read(1)];
    let ping = i2c(ADDRESS, [Direction::Write(Vec::new())], None);
    let replies = rig.run(&[i2c(0x39, directions, None), ping]);
    assert_eq!(exchange(&replies[0]).acks, [false; 3]);
    assert_eq!(exchange(&replies[0]).data, [0xFF]);
    assert_eq!(exchange(&replies[1]).acks, [true]);
    assert!(rig.bench().level(sim::Net::Scl) && rig.bench().level(sim::Net::Sda));
}

#[rstest]
fn a_cut_byte_is_not_stored(#[values(Bus::I2c, Bus::Spi)] bus: Bus) {
    for bits in 1..=7 {
        let mut rig = RigBuilder::new(AdapterModel::Ft232h, bus).start();
        let replies = rig.run(&[cut_write(bus, RAM, &[0x11, 0xFF], Some(bits))]);
        let acks = if bus == Bus::I2c { 3 } else { 0 };
        assert_eq!(exchange(&replies[0]).acks, vec![true; acks]);
        assert_eq!(rig.read(RAM, 2), [0x11, 0x00], "cut after {bits} bits");
        rig.assert_no_violation();
    }
}

#[test]
fn a_chip_that_keeps_sending_after_a_nack_is_stopped_within_the_batch() {
    let plan = RigBuilder::new(AdapterModel::Ft2232h, Bus::I2c).quirk("sends-after-nack");
    let mut rig = plan.start();
    let ops = [
        read(Bus::I2c, RAM, 1),
        write(Bus::I2c, RAM, &PATTERN),
        read(Bus::I2c, RAM, 1),
        read(Bus::I2c, RAM, 4),
    ];
    let (replies, round_trips) = rig.run_counting_round_trips(&ops);
    assert_eq!(exchange(&replies[3]).data, PATTERN);
    assert_eq!(round_trips, 1);
    rig.assert_no_violation();
}

#[test]
fn a_chip_that_keeps_sending_after_a_nack_still_sees_a_repeated_start() {
    let plan = RigBuilder::new(AdapterModel::Ft232h, Bus::I2c).quirk("sends-after-nack");
    let mut rig = plan.pin_command(150).start();
    let directions = [Direction::Read(1), Direction::Write(vec![RAM, 0x5A])];
    rig.run(&[write(Bus::I2c, RAM, &[]), i2c(ADDRESS, directions, None)]);
    assert_eq!(rig.read(RAM, 1), [0x5A]);
    rig.assert_no_violation();
}

#[rstest]
#[case(Bus::I2c, "no-pull-ups", LineFault::NoPullUps)]
#[case(Bus::I2c, "sda-stuck-low", LineFault::StuckLow { line: "SDA" })]
#[case(Bus::I2c, "scl-stuck-low", LineFault::StuckLow { line: "SCL" })]
#[case(Bus::I2c, "sda-stuck-high", LineFault::StuckHigh { line: "SDA" })]
#[case(Bus::I2c, "scl-stuck-high", LineFault::StuckHigh { line: "SCL" })]
#[case(Bus::I2c, "ad1-ad2-open", LineFault::NotJoined { out: OUT, sense: SENSE })]
#[case(Bus::Spi, "sda-stuck-low", LineFault::StuckLow { line: "SDIO" })]
#[case(Bus::Spi, "scl-stuck-low", LineFault::StuckLow { line: "SCL" })]
#[case(Bus::Spi, "sda-stuck-high", LineFault::HighOrNotJoined { out: OUT, sense: SENSE })]
#[case(Bus::Spi, "scl-stuck-high", LineFault::StuckHigh { line: "SCL" })]
#[case(Bus::Spi, "ad1-ad2-open", LineFault::HighOrNotJoined { out: OUT, sense: SENSE })]
fn the_line_test_identifies_a_wiring_fault(
    #[case] bus: Bus,
    #[case] fault: &str,
    #[case] expected: LineFault,
) {
    for pin_command in [150, 1000] {
        let mut plan = RigBuilder::new(AdapterModel::Ft232h, bus).pin_command(pin_command);
        plan.setup.wiring_faults.push(fault.to_owned());
        plan.ftdi_options.clock_gap = 1.0;
        // With a series resistor, AD0 cannot detect a short.
        plan.ftdi_options.guard_resistors = bus == Bus::I2c || !fault.starts_with("scl");
        assert_eq!(plan.start().adapter.check_lines(), Ok(Some(expected)));
    }
}
