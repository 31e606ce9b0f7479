//! Tests of the power switch, RST and the external clock.

use pcf8551_hil_sim::ftdi::{AppliedFirst, Eeprom};
use pcf8551_hil_sim::{Net, ViolationKind};
use rstest::rstest;

use super::*;

/// OSC in Device_ctrl, then DE in Display_ctrl_1.
const DISPLAY_ON_EXTERNAL_CLOCK: [u8; 2] = [0x06, 0x01];

#[rstest]
fn a_power_cycle_resets_the_chip_and_never_back_powers_it(
    #[values(AdapterModel::Ft232h, AdapterModel::Ft2232h)] model: AdapterModel,
    #[values(Bus::I2c, Bus::Spi)] bus: Bus,
    #[values(false, true)] active_low: bool,
) {
    let mut plan = RigBuilder::new(model, bus).pin_command(150);
    (plan.setup.power_active_low, plan.wiring.power_active_low) = (active_low, active_low);
    plan.wiring.power = Some(Pin::Ac(2));
    let mut rig = plan.start();
    rig.write(RAM, &PATTERN);
    assert_eq!(
        rig.run_counting_round_trips(&[Op::Power(true)]),
        (vec![Reply::Done], 0)
    );
    assert_eq!(rig.read(RAM, 4), PATTERN);

    let window = Duration::from_millis(1);
    let replies = rig.run(&[
        Op::Power(false),
        Op::SenseRail,
        write(bus, RAM, &PATTERN),
        Op::ClearBus,
        Op::PulseReset(window),
        Op::WatchClock { window, edges: 1 },
    ]);
    assert_eq!(replies[1], Reply::Level(false));
    assert!(!exchange(&replies[2]).acks.contains(&true));
    for net in [Net::Scl, Net::Sda, Net::Ce, Net::Clk, Net::Reset] {
        assert!(!rig.bench().level(net), "{net:?} is high");
    }

    rig.run(&[Op::Power(true)]);
    assert!(rig.bench().level(Net::Clk), "CLK is still held low");
    assert_eq!(rig.read(RAM, 4), [0; 4]);
    rig.assert_no_violation();
}

#[rstest]
fn a_switch_that_does_not_open_is_sensed(#[values(Bus::I2c, Bus::Spi)] bus: Bus) {
    let mut plan = RigBuilder::new(AdapterModel::Ft232h, bus);
    plan.setup.wiring_faults.push("power-stuck-on".to_owned());
    let replies = plan.start().run(&[Op::Power(false), Op::SenseRail]);
    assert_eq!(replies[1], Reply::Level(true));
}

#[rstest]
fn the_rail_stays_down_through_opening_and_closing(
    #[values(Pin::Ac(2), Pin::Ad(6))] pin: Pin,
    #[values(false, true)] active_low: bool,
    #[values(AppliedFirst::Value, AppliedFirst::Direction)] applied_first: AppliedFirst,
) {
    let mut plan = RigBuilder::new(AdapterModel::Ft2232h, Bus::I2c);
    plan.ftdi_options.applied_first = applied_first;
    (plan.setup.power_active_low, plan.wiring.power_active_low) = (active_low, active_low);
    plan.wiring.power = Some(pin);
    let bench = plan.bench();
    bench.lock().unwrap().start_trace();
    let mut located = plan.locate(&bench);
    drop(located.open().unwrap());
    located.open().unwrap().execute(&[Op::Power(true)]).unwrap();
    drop(located.open().unwrap());

    let mut vcd = Vec::new();
    let trace = bench.lock().unwrap().take_trace().unwrap();
    trace.write_vcd(&mut vcd).unwrap();
    let vcd = String::from_utf8(vcd).unwrap();
    let declaration = vcd.lines().find(|line| line.contains(" vdd ")).unwrap();
    let id = declaration.split_whitespace().nth(3).unwrap();
    let levels: String = vcd.lines().filter_map(|l| l.strip_suffix(id)).collect();
    assert_eq!(levels, "010");
}

#[test]
fn switching_on_does_not_pulse_rst() {
    let mut plan = RigBuilder::new(AdapterModel::Ft232h, Bus::I2c);
    plan.setup.pore_high = false;
    let ram = plan.start().read(RAM, 20);
    assert!(ram != [0; 20] && ram != [0xFF; 20], "it was reset: {ram:?}");
}

#[test]
fn a_reset_pulse_clears_the_chip() {
    let mut rig = RigBuilder::new(AdapterModel::Ft232h, Bus::Spi)
        .pin_command(150)
        .start();
    rig.write(RAM, &PATTERN);
    rig.run(&[Op::PulseReset(Duration::from_micros(10))]);
    assert_eq!(rig.read(RAM, 4), [0; 4]);
    rig.assert_no_violation();
}

#[rstest]
fn the_driven_clock_has_the_frequency_that_is_reported(#[values(100.0, 512.0, 4096.0)] hz: f64) {
    let mut rig = RigBuilder::new(AdapterModel::Ft2232h, Bus::I2c).start();
    rig.run(&[Op::DriveClock(Some(Hertz(1000.0)))]);
    let replies = rig.run(&[Op::DriveClock(Some(Hertz(hz)))]);
    let Reply::Frequency(Hertz(reported)) = replies[0] else {
        panic!("{replies:?}");
    };
    assert!((hz * 0.999..=hz).contains(&reported), "{reported}");

    let mut bench = rig.bench();
    let [first, _, third] = [(); 3].map(|()| {
        let (now, edge) = (bench.now(), bench.next_clock_edge().unwrap());
        bench.advance(edge - now);
        edge
    });
    assert!(((third - first) as f64 - 1e9 / reported).abs() < 2.0);
}

#[test]
fn the_driven_clock_runs_for_days_and_stops_when_asked() {
    const HOUR: u64 = 3600 * 1_000_000_000;
    let mut rig = RigBuilder::new(AdapterModel::Ft2232h, Bus::I2c).start();
    rig.run(&[Op::DriveClock(Some(Hertz(4096.0)))]);
    rig.write(0x01, &DISPLAY_ON_EXTERNAL_CLOCK);
    for _ in 0..100 {
        rig.bench().advance(HOUR);
        assert_eq!(rig.read(0x01, 2), DISPLAY_ON_EXTERNAL_CLOCK);
    }
    rig.run(&[Op::Wait(Duration::from_secs(1))]);
    rig.assert_no_violation();

    rig.run(&[Op::DriveClock(None), Op::Wait(Duration::from_secs(1))]);
    let kinds = Vec::from_iter(rig.bench().take_violations().iter().map(|v| v.kind));
    assert_eq!(kinds, [ViolationKind::DisplayWithoutClock]);
}

#[test]
fn dropping_stops_the_clock_before_it_removes_the_power() {
    let mut rig = RigBuilder::new(AdapterModel::Ft2232h, Bus::Spi).start();
    rig.run(&[Op::DriveClock(Some(Hertz(512.0)))]);
    drop(rig.adapter);
    let mut bench = rig.bench.lock().unwrap();
    assert_eq!(bench.next_clock_edge(), None);
    assert!(!bench.level(Net::Power) && !bench.level(Net::Ce));
    assert_eq!(bench.take_violations(), []);
}

/// An FTDI adapter can cut a pulse short, which is why a scenario that changes the clock of a
/// running display gets a warning there.
#[rstest]
#[case(AdapterModel::Ft2232h, true)]
#[case(AdapterModel::Pico, false)]
fn only_the_bridge_stops_its_clock_between_pulses(#[case] model: AdapterModel, #[case] cuts: bool) {
    let mut plan = RigBuilder::new(model, Bus::I2c);
    plan.wiring.clk_drive.get_or_insert(Pin::Gp(8));
    let mut rig = plan.start();
    let clock = Op::DriveClock(Some(Hertz(4000.0)));
    rig.run(&[
        clock.clone(),
        write(Bus::I2c, 0x01, &DISPLAY_ON_EXTERNAL_CLOCK),
    ]);
    for micros in (500..750).step_by(10) {
        let wait = Op::Wait(Duration::from_micros(micros));
        rig.run(&[clock.clone(), wait, Op::DriveClock(None)]);
    }
    assert_eq!(rig.bench().cut_pulses() > 0, cuts);
}

#[rstest]
#[case(AdapterModel::Ft232h, None, &[])]
#[case(AdapterModel::Ft232h, Some((false, [8, 0, 1, 10])), &[])]
#[case(AdapterModel::Ft232h, Some((false, [6, 0, 0, 0])), &[])]
#[case(AdapterModel::Ft232h, Some((false, [5, 12, 0, 0])), &["AC0 is SLEEP#", "AC1 is a 7.5 MHz clock"])]
#[case(AdapterModel::Ft2232h, Some((false, [5, 12, 0, 0])), &[])]
#[case(AdapterModel::Ft2232h, Some((true, [0; 4])), &["AC0 is the FIFO's RXF#, which is high", "AC1 is the FIFO's TXE#"])]
fn the_eeprom_tells_what_the_pins_do_before_opening(
    #[case] model: AdapterModel,
    #[case] stored: Option<(bool, [u8; 4])>,
    #[case] expected: &[&str],
) {
    let mut plan = RigBuilder::new(model, Bus::I2c);
    plan.ftdi_options.eeprom = stored.map(|(fifo_mode, [ac0, ac1, ac2, ac3])| Eeprom {
        fifo_mode,
        acbus: [ac0, ac1, ac2, ac3, 0, 0, 0, 0],
        ids: None,
    });
    let bench = plan.bench();
    let hazards = plan.locate(&bench).eeprom_hazards().unwrap();
    assert_eq!(hazards.len(), expected.len(), "{hazards:?}");
    assert!(
        hazards
            .iter()
            .zip(expected)
            .all(|(hazard, words)| hazard.contains(words)),
        "{hazards:?}"
    );
    assert_eq!(
        bench.lock().unwrap().level(Net::Power),
        !expected.is_empty()
    );
}
