//! Gives the checks samples that are written out from the PCF8551's data sheet.

use std::time::Duration;

use rstest::rstest;

use super::diagnosis::Quantity;
use super::{Findings, clock, current, lcd, voltages};
use crate::base::input::Source;
use crate::base::parse::quantity::Limit;
use crate::base::units::{Bounds, Hertz};
use crate::base::wire::Output::{Com, Seg};
use crate::chip::device::ShadowState;
use crate::chip::measure::lcd::OutputSamples;
use crate::chip::part::drive::Mode;
use crate::engine::plan::action::ExpectedCurrent;
use crate::engine::run::stop::EarlyStop;
use crate::equipment::instrument::{CurrentReading, Role};
use crate::rig::config::Rig;
use crate::scenario::step::MeasureLcd;

/// Returns a rig, and its chip's state after a reset: 64 Hz, 1:4, ⅓ bias and every element off.
fn after_reset() -> (Rig, ShadowState, Mode) {
    let text = "part: PCF8551A\nadapter: pico\nwired: [clk, com0, seg0]\nsimulate: {}";
    let rig = Rig::read(Source::new("rig", text.as_bytes()).unwrap()).unwrap();
    let memory = ShadowState::after_reset(rig.chip.part);
    let mode = memory.mode(rig.chip.part);
    (rig, memory, mode)
}

fn outcome(findings: &Findings) -> &'static str {
    match findings.stop {
        None => "pass",
        Some(EarlyStop::Fail(_)) => "fail",
        Some(EarlyStop::Skip(_)) => "skip",
        Some(_) => "error",
    }
}

/// Table 19 allows 42 to 86 Hz.
#[rstest]
fn the_default_frame_frequency_has_the_data_sheets_limits(
    #[values((41.9, "fail"), (42.0, "pass"), (86.0, "pass"), (86.1, "fail"))] case: (f64, &str),
) {
    let (rig, _, mode) = after_reset();
    let findings = lcd::frame(case.0, Limit::DATASHEET, None, None, &mode, &rig);
    assert_eq!(outcome(&findings), case.1);
    let reference = clock::reference(Some(case.0 / 64.0), "CLK", &rig);
    assert_eq!(outcome(&reference), case.1);
}

#[test]
fn drift_is_the_spread_of_the_frequencies() {
    let (rig, _, mode) = after_reset();
    let seen = [505.0, 500.0, 515.0].map(Hertz);
    let findings = clock::drift(&seen, Duration::from_secs(1), &mode, &rig);
    assert_eq!(findings.measurements[0].value, 3.0);
    assert_eq!(outcome(&findings), "fail");
}

/// The levels are those of §9.2.2 for 1:4, in thirds of VLCD. Table 12 gives 0.333 for an element
/// that is off, and 0.577 for one that is on.
#[rstest]
#[case::off([1, 2, 1, 2, 1, 2, 1, 2], 0.333, None, 2)]
#[case::on([3, 0, 1, 2, 1, 2, 1, 2], 0.577, Some(Quantity::Voltage), 1)]
#[case::with_dc([1, 2, 3, 2, 3, 2, 3, 2], 0.333, Some(Quantity::Dc), 2)]
fn an_element_that_should_be_off_is_checked_up_to_its_first_failure(
    #[case] segment: [u8; 8],
    #[case] rms: f64,
    #[case] out_of_limits: Option<Quantity>,
    #[case] measurements: usize,
) {
    let (rig, memory, _) = after_reset();
    let trace = |thirds: [u8; 8]| thirds.map(|level| [f64::from(level) / 3.0; 20]).concat();
    let backplane = trace([0, 3, 2, 1, 2, 1, 2, 1]);
    let waves = OutputSamples {
        interval: 1e-4,
        traces: vec![(Com(0), backplane), (Seg(0), trace(segment))],
    };
    let wanted = MeasureLcd {
        rms: Some(Limit::DATASHEET),
        dc: Some(Limit::DATASHEET),
        ..MeasureLcd::default()
    };
    let findings = voltages::elements(&wanted, &waves, &[], &memory, &rig);
    assert!((findings.measurements[0].value - rms).abs() < 0.001);
    assert_eq!(findings.out_of_limits, out_of_limits);
    assert_eq!(findings.measurements.len(), measurements);
}

/// The data sheet allows an I_DD of up to 2.7 µA.
#[rstest]
#[case(2.5, 0.1, "pass")]
#[case(2.9, 0.1, "fail")]
#[case::too_coarse(2.5, 0.3, "skip")]
#[case::swapped_leads(-2.5, 0.1, "error")]
fn a_current_is_judged_only_as_finely_as_its_meter_reads(
    #[case] value: f64,
    #[case] error: f64,
    #[case] expected: &str,
) {
    let (.., mode) = after_reset();
    let (reading, previous) = (CurrentReading { value, error }, CurrentReading::default());
    let limits = ExpectedCurrent::Within(Bounds { min: 0.0, max: 2.7 });
    let findings = current::current(Role::Idd, reading, previous, limits, &mode);
    assert_eq!(outcome(&findings), expected);
}
