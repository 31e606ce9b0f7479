//! Power, reset, CLK, the taps, and the safe state.

use rstest::rstest;

use super::*;
use crate::base::wire::{ClockCapture, MAX_TAP_SAMPLES};

fn edges(rig: &mut TestRig, window: Duration, edges: usize) -> (bool, Vec<Duration>) {
    match rig.run(Op::WatchClock { window, edges }) {
        Reply::Clock(ClockCapture::Edges { starts_high, edges }) => (starts_high, edges),
        other => panic!("{other:?} has no edges"),
    }
}

#[rstest]
fn a_power_cycle_resets_the_chip(
    #[values(Bus::I2c, Bus::Spi)] bus: Bus,
    #[values(false, true)] active_low: bool,
) {
    let builder = RigBuilder::new(bus).with(|builder| {
        builder.setup.power_active_low = active_low;
        builder.wiring.power_active_low = active_low;
    });
    let mut rig = builder.start();
    rig.write(RAM, &[0xA5]);
    rig.run(Op::Power(true));
    assert_eq!(rig.read(RAM, 1), [0xA5]);

    rig.run(Op::Power(false));
    assert_eq!(rig.run(Op::SenseRail), Reply::Level(false));
    let error = rig.try_run(read(bus, RAM, 1)).unwrap_err();
    assert!(error.to_string().contains("the power is off"), "{error}");

    rig.run(Op::Power(true));
    assert_eq!(rig.read(RAM, 1), [0x00]);
    rig.assert_no_violation();
}

#[rstest]
fn a_switch_that_does_not_cut_is_sensed(#[values(Bus::I2c, Bus::Spi)] bus: Bus) {
    let stuck =
        |builder: &mut RigBuilder| builder.setup.wiring_faults.push("power-stuck-on".into());
    let mut rig = RigBuilder::new(bus).with(stuck).start();
    rig.run(Op::Power(false));
    assert_eq!(rig.run(Op::SenseRail), Reply::Level(true));
}

#[test]
fn the_reset_pin_resets_the_chip() {
    let builder = RigBuilder::new(Bus::I2c).with(|builder| builder.setup.part = "PCA8551A".into());
    let mut rig = builder.start();
    rig.write(RAM, &[0xA5]);
    assert_eq!(rig.read(RAM, 1), [0xA5]);
    rig.run(Op::PulseReset(Duration::from_micros(10)));
    assert_eq!(rig.read(RAM, 1), [0x00]);
    rig.assert_no_violation();
}

#[rstest]
fn eight_periods_give_clk_within_a_thousandth(#[values(0.09, 0.67, 1.0, 1.33, 10.7)] ratio: f64) {
    let builder = RigBuilder::new(Bus::I2c).with(|builder| builder.setup.oscillator = ratio);
    let mut rig = builder.start();
    rig.write(0x01, &DISPLAY_ON);
    let (_, times) = edges(&mut rig, Duration::from_secs(1), 17);
    let measured = 8.0 / (times[16] - times[0]).as_secs_f64();
    assert!(
        (measured / (512.0 * ratio) - 1.0).abs() < 1e-3,
        "{measured}"
    );
}

#[test]
fn a_clk_that_nothing_drives_reads_high() {
    let mut rig = RigBuilder::new(Bus::I2c).start();
    assert_eq!(
        edges(&mut rig, Duration::from_millis(50), 8),
        (true, vec![])
    );
}

#[rstest]
fn clk_is_driven_at_the_frequency_that_is_reported(#[values(100.0, 512.0, 8000.0)] hertz: f64) {
    let mut rig = RigBuilder::new(Bus::I2c).start();
    let Reply::Frequency(real) = rig.run(Op::DriveClock(Some(Hertz(hertz)))) else {
        panic!("no frequency");
    };
    assert!((real.0 / hertz - 1.0).abs() < 1e-3, "{real}");

    let mut bench = rig.bench.lock().unwrap();
    let times = [(); 3].map(|()| {
        let wait = bench.next_clock_edge().unwrap() - bench.now();
        bench.advance(wait);
        bench.now()
    });
    drop(bench);
    assert_eq!(Duration::from_nanos(times[2] - times[0]), real.periods(1.0));

    rig.run(Op::DriveClock(None));
    assert_eq!(rig.bench.lock().unwrap().next_clock_edge(), None);
}

#[rstest]
#[case(0x01, 0.577)]
#[case(0x00, 0.333)]
fn the_taps_give_the_rms_of_table_12(#[case] data: u8, #[case] expected: f64) {
    let mut rig = RigBuilder::new(Bus::I2c).start();
    rig.write(RAM, &[data]);
    rig.write(0x01, &DISPLAY_ON);
    // Two frames.
    let (interval, count) = (Duration::from_nanos(15_259), MAX_TAP_SAMPLES);
    let Reply::Taps(capture) = rig.run(Op::SampleTaps { interval, count }) else {
        panic!("no taps");
    };
    assert_eq!(capture.interval, Duration::from_micros(15));
    let [com, seg] = &capture.codes[..] else {
        panic!("not two taps");
    };
    let square = |(&com, &seg): (&u16, &u16)| (f64::from(com) - f64::from(seg)).powi(2);
    let rms = (com.iter().zip(seg).map(square).sum::<f64>() / count as f64).sqrt() / 4096.0;
    assert!((rms - expected).abs() < 0.01, "{rms}");
}

/// A rig whose display is on and runs from the bridge's clock: the worst state to be left in.
fn on_external_clock(builder: &RigBuilder) -> TestRig {
    let mut rig = builder.start();
    rig.run(Op::DriveClock(Some(Hertz(512.0))));
    rig.write(0x01, &[0x06, 0x01]);
    rig
}

#[rstest]
fn a_silent_host_finds_the_chip_safe_and_is_told(
    #[values(Bus::I2c, Bus::Spi)] bus: Bus,
    #[values(true, false)] switched: bool,
) {
    let builder = RigBuilder::new(bus);
    let mut rig = on_external_clock(&if switched {
        builder
    } else {
        builder.unswitched()
    });
    let silence = SILENCE.as_nanos() as u64;
    rig.bench.lock().unwrap().advance(silence);

    for _ in 0..2 {
        let error = rig.try_run(read(bus, 0x02, 1)).unwrap_err();
        assert!(error.to_string().contains("silent for 10s"), "{error}");
    }
    assert!(!rig.level(Net::Power));
    assert_eq!(rig.bench.lock().unwrap().next_clock_edge(), None);
    assert_eq!(rig.adapter.park(), Ok(()));

    rig.adapter = rig.located.open().unwrap();
    rig.run(Op::Power(true));
    assert_eq!(rig.read(0x02, 1)[0] & 0x01, 0, "the display is on");
    rig.assert_no_violation();
}

#[test]
fn neither_a_long_wait_nor_a_short_pause_is_silence() {
    let mut rig = on_external_clock(&RigBuilder::new(Bus::I2c));
    let waits = vec![Op::Wait(Duration::from_secs(5)); 9];
    rig.adapter.execute(&waits).unwrap();
    assert!(rig.adapter.usage().elapsed > Duration::from_secs(45));
    rig.bench.lock().unwrap().advance(9_900_000_000);
    assert_eq!(rig.read(0x02, 1), [0x01]);
}

#[rstest]
fn dropping_parks_the_rig(#[values(Bus::I2c, Bus::Spi)] bus: Bus) {
    let TestRig { adapter, bench, .. } = on_external_clock(&RigBuilder::new(bus));
    drop(adapter);
    let mut bench = bench.lock().unwrap();
    bench.advance(1_000_000_000);
    assert!(!bench.level(Net::Power));
    assert_eq!(bench.take_violations(), []);
}

#[rstest]
fn opening_parks_what_a_killed_host_left(#[values(Bus::I2c, Bus::Spi)] bus: Bus) {
    let mut rig = on_external_clock(&RigBuilder::new(bus));
    let mut killed = std::mem::replace(&mut rig.adapter, rig.located.open().unwrap());
    assert!(!rig.level(Net::Power));
    rig.assert_no_violation();
    let late = killed.execute(&[Op::Power(true)]);
    assert!(matches!(late, Err(AdapterError::Lost(_))), "{late:?}");
    assert!(!rig.level(Net::Power));
}

#[rstest]
#[case(Pin::Gp(3))]
#[case(Pin::Gp(6))]
#[case(Pin::Gp(25))]
#[case(Pin::Gp(200))]
#[case(Pin::Ad(4))]
fn a_pin_that_cannot_do_its_job_is_named(#[case] pin: Pin) {
    let builder = RigBuilder::new(Bus::I2c).with(|builder| builder.wiring.reset = Some(pin));
    let error = builder.locate().1.open().err().unwrap();
    assert!(error.to_string().contains(&pin.to_string()), "{error}");
}
