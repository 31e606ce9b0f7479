//! Transfers, their timing, and faults of the bus lines.

use rstest::rstest;

use super::*;
use crate::base::wire::MAX_TRANSFER;
use crate::equipment::adapter::LineFault;

const PATTERN: [u8; 4] = [0xA5, 0x00, 0xFF, 0x3C];

#[rstest]
fn data_comes_back_within_the_timing_limits(
    #[values(Bus::I2c, Bus::Spi)] bus: Bus,
    #[values(1e3, 100e3, 101e3, 400e3, 50e6)] hertz: f64,
    #[values(None, Some("slow-output"))] quirk: Option<&str>,
) {
    let builder =
        RigBuilder::new(bus).with(|builder| builder.setup.quirks.extend(quirk.map(Into::into)));
    let mut rig = builder.start();
    rig.run(Op::Speed(Hertz(hertz)));
    assert_eq!(rig.read(0x00, 4), [0x00, 0x04, 0x00, 0x00]);
    rig.write(RAM, &PATTERN);
    rig.run(Op::ClearBus);
    assert_eq!(rig.read(RAM, 4), PATTERN);
    rig.adapter.park().unwrap();
    rig.assert_no_violation();
}

#[test]
fn standard_mode_suits_the_pcf8577c() {
    let builder = RigBuilder::new(Bus::I2c).with(|builder| {
        builder.setup.part = "PCF8577C".into();
        builder.setup.address = 0x3A;
        builder.wiring.speed = Hertz(100e3);
    });
    let mut rig = builder.start();
    let message = Direction::Write(vec![0x00, 0xFF]);
    let transfer = i2c(0x3A, [message.clone(), message]);
    for reply in rig.adapter.execute(&[transfer.clone(), transfer]).unwrap() {
        assert_eq!(exchange(reply).acks, [true; 6]);
    }
    rig.assert_no_violation();
}

#[rstest]
#[case(Bus::I2c, 9, 100e3, 95e3..100e3)]
#[case(Bus::I2c, 9, 400e3, 350e3..360e3)]
#[case(Bus::I2c, 9, 1e6, 350e3..360e3)]
#[case(Bus::Spi, 8, 100e3, 94e3..100e3)]
#[case(Bus::Spi, 8, 5e6, 0.9e6..1e6)]
fn the_clock_is_near_what_is_asked_and_no_faster_than_the_firmware_has_it(
    #[case] bus: Bus,
    #[case] clocks_per_byte: u32,
    #[case] asked: f64,
    #[case] expected: std::ops::Range<f64>,
) {
    let mut rig = RigBuilder::new(bus).start();
    rig.run(Op::Speed(Hertz(asked)));
    let more = rig.time(read(bus, RAM, 101)) - rig.time(read(bus, RAM, 1));
    let seen = 100.0 * f64::from(clocks_per_byte) / more.as_secs_f64();
    assert!(expected.contains(&seen), "{seen}");
}

#[test]
fn each_byte_has_its_own_acknowledge() {
    let mut rig = RigBuilder::new(Bus::I2c).start();
    let message = I2cMessage::new;
    let messages = vec![
        message(ADDRESS + 1, Direction::Write(vec![1, 2])),
        message(ADDRESS, Direction::Write(vec![0x01])),
        message(ADDRESS, Direction::Read(1)),
        message(ADDRESS + 1, Direction::Read(2)),
        message(ADDRESS, Direction::Write(vec![])),
    ];
    let seen = exchange(rig.run(Op::I2c(messages)));
    let acks = [false, false, false, true, true, true, false, true];
    assert_eq!(seen.acks, acks);
    assert_eq!(seen.data, [0x04, 0xFF, 0xFF]);
    rig.assert_no_violation();
}

#[rstest]
fn a_cut_byte_is_not_stored(#[values(Bus::I2c, Bus::Spi)] bus: Bus, #[values(1, 4, 7)] bits: u8) {
    let mut rig = RigBuilder::new(bus).start();
    let mut op = write(bus, RAM, &[0x5A, 0xFF]);
    match &mut op {
        Op::I2c(messages) => messages[0].cut = Some(bits),
        Op::Spi(SpiFrame { cut, .. }) => *cut = Some(bits),
        _ => unreachable!(),
    }
    let acks = exchange(rig.run(op)).acks;
    assert_eq!(acks.len(), if bus == Bus::I2c { 3 } else { 0 });
    assert_eq!(rig.read(RAM, 2), [0x5A, 0x00]);
    rig.assert_no_violation();
}

#[test]
fn a_chip_that_sends_on_after_the_nack_is_clocked_free() {
    let builder = RigBuilder::new(Bus::I2c)
        .with(|builder| builder.setup.quirks.push("sends-after-nack".into()));
    let mut rig = builder.start();
    for next in 0..=u8::MAX {
        rig.write(RAM, &[0x77, next]);
        assert_eq!(rig.read(RAM, 1), [0x77]);
        assert!(rig.level(Net::Sda), "SDA is held before {next:02X}h");

        let point = || Direction::Write(vec![RAM]);
        let chained = [point(), Direction::Read(1), point(), Direction::Read(2)];
        let data = exchange(rig.run(i2c(ADDRESS, chained))).data;
        assert_eq!(data, [0x77, 0x77, next]);
    }
    rig.assert_no_violation();
}

#[rstest]
fn many_ops_take_one_round_trip(#[values(Bus::I2c, Bus::Spi)] bus: Bus) {
    let mut rig = RigBuilder::new(bus).start();
    let pair = |value| [write(bus, RAM, &[value]), read(bus, RAM, 1)];
    let ops: Vec<_> = (0..100).flat_map(pair).collect();
    let before = rig.adapter.usage().round_trips;
    let replies = rig.adapter.execute(&ops).unwrap();
    assert_eq!(rig.adapter.usage().round_trips - before, 1);
    let data = replies.into_iter().flat_map(|reply| exchange(reply).data);
    assert!(data.eq(0..100));
}

#[rstest]
fn ops_beyond_the_buffers_are_split(#[values(Bus::I2c, Bus::Spi)] bus: Bus) {
    let mut rig = RigBuilder::new(bus).start();
    let longest = MAX_TRANSFER - 1;
    let writes = (0..20).map(|value| write(bus, RAM, &vec![value; longest]));
    let reads = (0..60).map(|_| read(bus, RAM, longest));
    let replies = rig
        .adapter
        .execute(&writes.chain(reads).collect::<Vec<_>>());
    let first = |reply| exchange(reply).data.first().copied();
    let firsts: Vec<_> = replies.unwrap().into_iter().filter_map(first).collect();
    assert_eq!(firsts, [19; 60]);
}

#[rstest]
#[case(Bus::I2c, None, None)]
#[case(Bus::I2c, Some("no-chip"), None)]
#[case(Bus::I2c, Some("no-pull-ups"), Some(LineFault::NoPullUps))]
#[case(Bus::I2c, Some("sda-stuck-low"), Some(LineFault::StuckLow { line: "SDA" }))]
#[case(Bus::I2c, Some("sda-stuck-high"), Some(LineFault::StuckHigh { line: "SDA" }))]
#[case(Bus::I2c, Some("scl-stuck-low"), Some(LineFault::StuckLow { line: "SCL" }))]
#[case(Bus::I2c, Some("scl-stuck-high"), Some(LineFault::StuckHigh { line: "SCL" }))]
#[case(Bus::Spi, None, None)]
#[case(Bus::Spi, Some("sda-stuck-low"), Some(LineFault::StuckLow { line: "SDIO" }))]
#[case(Bus::Spi, Some("sda-stuck-high"), Some(LineFault::StuckHigh { line: "SDIO" }))]
#[case(Bus::Spi, Some("scl-stuck-low"), Some(LineFault::StuckLow { line: "SCL" }))]
#[case(Bus::Spi, Some("scl-stuck-high"), Some(LineFault::StuckHigh { line: "SCL" }))]
fn checking_the_lines_names_the_fault(
    #[case] bus: Bus,
    #[case] fault: Option<&str>,
    #[case] expected: Option<LineFault>,
) {
    let builder = RigBuilder::new(bus)
        .with(|builder| builder.setup.wiring_faults.extend(fault.map(Into::into)));
    let mut rig = builder.start();
    assert_eq!(rig.adapter.check_lines(), Ok(expected));
    if fault.is_none() {
        assert_eq!(rig.read(0x01, 1), [0x04]);
        rig.assert_no_violation();
    }
}

#[rstest]
#[case(None, false)]
#[case(Some("sda-scl-swapped"), true)]
fn only_crossed_wires_answer_crossed(#[case] fault: Option<&str>, #[case] expected: bool) {
    let builder = RigBuilder::new(Bus::I2c).with(|builder| {
        builder.setup.wiring_faults.extend(fault.map(Into::into));
        builder.setup.quirks.push("first-access-nacked".into());
    });
    let mut rig = builder.start();
    assert_eq!(rig.adapter.answers_crossed(ADDRESS), Ok(expected));
    assert_eq!(rig.adapter.answers_crossed(ADDRESS + 1), Ok(false));
    rig.assert_no_violation();
}

#[test]
fn a_held_clock_is_a_rig_error_and_the_power_still_goes_off() {
    let stuck = |builder: &mut RigBuilder| builder.setup.wiring_faults.push("scl-stuck-low".into());
    let mut rig = RigBuilder::new(Bus::I2c).with(stuck).start();
    let error = AdapterError::Lines(LineFault::StuckLow { line: "SCL" });
    assert_eq!(rig.try_run(read(Bus::I2c, 0, 1)), Err(error));
    rig.adapter.park().unwrap();
    assert!(!rig.level(Net::Power));
}

#[rstest]
#[case(i2c(0x80, [Direction::Read(1)]), "limits")]
#[case(i2c(ADDRESS, [Direction::Read(0)]), "limits")]
#[case(i2c(ADDRESS, [Direction::Read(60_000)]), "limits")]
#[case(i2c(ADDRESS, [Direction::Write(vec![0; 5000])]), "limits")]
#[case(Op::Speed(Hertz(0.0)), "limits")]
#[case(Op::DriveClock(Some(Hertz(1.0))), "limits")]
#[case(Op::WatchClock { window: SILENCE, edges: 257 }, "limits")]
#[case(Op::SampleTaps { interval: Duration::ZERO, count: 1 }, "limits")]
#[case(spi(vec![0], 0), "not wired")]
fn an_impossible_op_is_refused(#[case] op: Op, #[case] reason: &str) {
    let error = RigBuilder::new(Bus::I2c).start().try_run(op).unwrap_err();
    assert!(error.to_string().contains(reason), "{error}");
}
