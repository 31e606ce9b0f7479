//! Measures CLK through each simulated adapter, and compares the result with the frequency that the
//! simulated chip was given.

use rstest::rstest;

use super::*;
use crate::base::wire::{Bus, ClockCapture};
use crate::equipment::adapter::AdapterModel;
use crate::equipment::adapter::ftdi::tests::{RigBuilder, TestRig};

/// The frequency of CLK after a reset: 2 · 64 Hz · 4 backplanes.
const NOMINAL: f64 = 512.0;
/// The bytes that set COE in Device_ctrl, and then DE in Display_ctrl_1.
const CLOCK_OUT: [u8; 2] = [0x05, 0x01];

/// Returns a rig whose chip has just been told to output a clock of `hz`.
fn chip(model: AdapterModel, pin_command: u64, quirks: &[&str], hz: f64) -> TestRig {
    let mut plan = RigBuilder::new(model, Bus::I2c).pin_command(pin_command);
    plan = quirks.iter().fold(plan, |plan, quirk| plan.quirk(quirk));
    plan.setup.oscillator = hz / NOMINAL;
    plan.ftdi_options.clock_gap = 1.0;
    let mut rig = plan.start();
    rig.write(0x01, &CLOCK_OUT);
    rig
}

/// Measures CLK, and returns the relative error of the frequency and the duty cycle.
#[track_caller]
fn error_and_duty(rig: &mut TestRig, hz: f64, expected: f64) -> (f64, f64) {
    match measure(&mut *rig.adapter, Hertz(expected), 8).unwrap() {
        Clock::Running {
            frequency,
            duty,
            periods: 8..,
            ..
        } => ((frequency.0 / hz - 1.0).abs(), duty),
        other => panic!("{hz} Hz, taken for {expected} Hz, gave {other:?}"),
    }
}

/// Returns values that are evenly spaced on a logarithmic scale, including both ends.
fn sweep(from: f64, to: f64, steps: u32) -> impl Iterator<Item = f64> {
    (0..=steps).map(move |step| from * (to / from).powf(f64::from(step) / f64::from(steps)))
}

#[rstest]
#[case(AdapterModel::Pico, 500, &["duty-47"], 0.001)]
#[case(AdapterModel::Ft2232h, 500, &["duty-47"], 0.001)]
#[case(AdapterModel::Ft232h, 150, &["duty-47"], 0.003)]
#[case(AdapterModel::Ft232h, 1000, &["duty-47"], 0.003)]
#[case(AdapterModel::Pico, 500, &["duty-47", "jitter"], 0.002)]
#[case(AdapterModel::Ft2232h, 500, &["duty-47", "jitter"], 0.002)]
#[case(AdapterModel::Ft232h, 150, &["duty-47", "jitter"], 0.01)]
#[case(AdapterModel::Ft232h, 1000, &["duty-47", "jitter"], 0.01)]
fn accuracy_from_42_hz_to_5500_hz(
    #[case] model: AdapterModel,
    #[case] pin_command: u64,
    #[case] quirks: &[&str],
    #[case] limit: f64,
) {
    let (mut worst, mut worst_duty) = (0.0_f64, 0.0_f64);
    for (hz, off) in sweep(42.0, 5500.0, 300).zip([1.0, 0.95, 1.05].iter().cycle()) {
        let mut rig = chip(model, pin_command, quirks, hz);
        let (error, duty) = error_and_duty(&mut rig, hz, hz * off);
        worst = worst.max(error);
        worst_duty = worst_duty.max((duty - 0.47).abs());
    }
    let (percent, points) = (worst * 100.0, worst_duty * 100.0);
    println!("{model:?}, {pin_command} ns, {quirks:?}: {percent:.3} %, duty {points:.2} points");
    assert!(worst <= limit && worst_duty <= 0.01);
}

#[rstest]
#[case(AdapterModel::Pico, 500, 0.001)]
#[case(AdapterModel::Ft2232h, 500, 0.001)]
#[case(AdapterModel::Ft232h, 150, 0.003)]
#[case(AdapterModel::Ft232h, 1000, 0.003)]
fn any_clock_is_found_whatever_was_expected(
    #[case] model: AdapterModel,
    #[case] pin_command: u64,
    #[case] limit: f64,
    #[values(&[][..], &["slow-start"][..])] quirks: &[&str],
) {
    for hz in sweep(25.0, 12e3, 24) {
        for expected in [42.0, 512.0, 5500.0] {
            let mut rig = chip(model, pin_command, quirks, hz);
            let (error, _) = error_and_duty(&mut rig, hz, expected);
            assert!(error <= limit, "{hz} Hz, taken for {expected} Hz: {error}");
        }
    }
}

/// When it expects 64 Hz, the FT232H takes about 6,500 samples a second, so a clock near that rate
/// looks slow.
#[test]
fn an_alias_is_not_taken_for_the_clock() {
    for hz in sweep(6400.0, 6600.0, 100) {
        let mut rig = chip(AdapterModel::Ft232h, 500, &[], hz);
        let (error, _) = error_and_duty(&mut rig, hz, 64.0);
        assert!(error <= 0.003, "{hz} Hz: {error}");
    }
}

#[test]
fn a_clock_in_step_with_the_samples_is_not_taken_for_stopped() {
    // The period equals the sample interval: a pause of 100 µs, one clock at 30 MHz, and 500 ns.
    let mut rig = chip(AdapterModel::Ft232h, 500, &[], 1.0 / 100.533e-6);
    let window = Duration::from_micros(99_000);
    assert_eq!(watch(&mut *rig.adapter, window).unwrap().edges(), 0);
    assert_ne!(watch_edges(&mut *rig.adapter, window), Ok(0));
}

#[rstest]
fn an_expected_clock_costs_one_short_capture(
    #[values(AdapterModel::Ft2232h, AdapterModel::Pico)] model: AdapterModel,
    #[values(0.99, 1.0, 1.05)] off: f64,
) {
    for expected in [64.0, 384.0, 1024.0] {
        let mut rig = chip(model, 500, &["jitter"], expected * off);
        let before = rig.adapter.usage();
        error_and_duty(&mut rig, expected * off, expected);
        let after = rig.adapter.usage();
        assert_eq!(after.round_trips - before.round_trips, 1);
        let allowed = Hertz(expected).periods(8.7) + Duration::from_millis(2);
        assert!(after.elapsed - before.elapsed <= allowed);
    }
}

#[rstest]
fn a_silent_pin_is_stopped(
    #[values(AdapterModel::Ft232h, AdapterModel::Ft2232h, AdapterModel::Pico)] model: AdapterModel,
) {
    let mut rig = chip(model, 500, &[], NOMINAL);
    let window = Duration::from_millis(50);
    assert!(matches!(
        watch_edges(&mut *rig.adapter, window),
        Ok(51 | 52)
    ));
    for (registers, high) in [([0x05, 0x00], false), ([0x04, 0x01], true)] {
        rig.write(0x01, &registers);
        let clock = measure(&mut *rig.adapter, Hertz(NOMINAL), 8);
        assert_eq!(clock, Ok(Clock::Stopped { high }));
        assert_eq!(watch_edges(&mut *rig.adapter, window), Ok(0));
    }
}

/// An adapter that returns the same edges in every capture. Their times are in milliseconds.
struct Replay(Vec<u64>);

impl ClockWatcher for Replay {
    type Error = ();

    fn watch(&mut self, _: &[Op], window: Duration, _: usize) -> Result<ClockCapture, ()> {
        let times = self.0.iter().map(|&time| Duration::from_millis(time));
        Ok(ClockCapture::Edges {
            starts_high: false,
            edges: times.filter(|time| *time < window).collect(),
        })
    }

    fn elapsed(&self) -> Duration {
        Duration::ZERO
    }
}

#[rstest]
#[case::one_pulse(vec![20, 21], 2)]
#[case::a_burst_that_ends((10..30).collect(), 20)]
#[case::every_fifth_pulse_missing((10..1000).filter(|time| time % 10 < 8).collect(), 104)]
fn edges_that_are_no_clock_are_irregular(#[case] times: Vec<u64>, #[case] edges: usize) {
    let clock = measure(&mut Replay(times), Hertz(250.0), 8);
    assert_eq!(clock, Ok(Clock::Irregular { edges }));
}

#[rstest]
fn slopes_that_bounce_are_one_edge_each(
    #[values(AdapterModel::Ft232h, AdapterModel::Ft2232h, AdapterModel::Pico)] model: AdapterModel,
) {
    let mut plan = RigBuilder::new(model, Bus::I2c);
    plan.setup.wiring_faults.push("clk-bounces".to_owned());
    let mut rig = plan.start();
    rig.write(0x01, &CLOCK_OUT);
    let (error, duty) = error_and_duty(&mut rig, NOMINAL, NOMINAL);
    assert!(
        error < 0.003 && (duty - 0.5).abs() < 0.01,
        "{error}, {duty}"
    );
}

#[test]
fn a_glitch_between_slopes_is_still_a_runt() {
    let mut micros = Vec::from_iter((1..20).map(|edge| 1000 * edge));
    micros.splice(8..8, [8500, 8502]);
    let edges = micros.into_iter().map(Duration::from_micros).collect();
    let capture = ClockCapture::Edges {
        starts_high: false,
        edges,
    };
    let wave = Wave::new(&capture, Duration::from_millis(20), MAX_EDGES);
    assert!(matches!(wave.inspect(), Err(ClockAnomaly::Runt(_))));
}
