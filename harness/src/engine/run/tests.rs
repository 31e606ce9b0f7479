//! Injects a USB fault at each round trip of a run in turn.

use rstest::rstest;

use super::Executor;
use crate::base::input::Source;
use crate::engine::plan::Plan;
use crate::engine::planned_rig;
use crate::results::record::Verdict;
use crate::rig::config::Rig;
use crate::scenario::Scenario;

/// A scenario with each kind of step. Both of its cases fail on a chip that has `FAULT`.
const SCENARIO: &str = "
name: s
matrix: {mux: [static, 1:4]}
steps:
  - show: canary
  - power: cycle
  - show: ones
  - configure: {mux: $mux, frame: 128 Hz, clock_out: true, display: true}
  - measure_clock: datasheet
  - verify: 0x00..0x04
  - wait: 20 ms
  - verify: all
";
const FAULT: &str = "faults: ['ram-bit-stuck-low@0x09.0']";

/// Runs the scenario, and returns the verdicts and the number of round trips.
fn run(chip: &str, adapter: &str, simulate: &str) -> (Vec<Verdict>, u64) {
    let source = |text: &str| Source::new("file", text.as_bytes()).unwrap();
    let text =
        format!("part: {chip}\nadapter: {adapter}\nwired: [clk, power]\nsimulate: {{{simulate}}}");
    let rig = Rig::read(source(&text)).unwrap();
    let plan = Plan::new(
        &[Scenario::read("s".into(), source(SCENARIO)).unwrap()],
        &rig,
    );
    assert_eq!(plan.diagnostics, []);
    let mut executor = Executor::new(planned_rig::session(rig).unwrap());
    let verdicts = plan
        .cases
        .iter()
        .map(|case| executor.run(case).0.verdict())
        .collect();
    let _ = executor.session.close();
    (verdicts, executor.session.usage().round_trips)
}

#[rstest]
#[case("PCF8551A", "pico")]
#[ignore = "exhaustive: run by `.ci/run sweeps`"]
#[case("PCF8551A", "ft232h")]
#[ignore = "exhaustive: run by `.ci/run sweeps`"]
#[case("PCF8551A", "ft2232h")]
#[ignore = "exhaustive: run by `.ci/run sweeps`"]
#[case("PCF8551B", "ft232h")]
#[ignore = "exhaustive: run by `.ci/run sweeps`"]
#[case("PCF8551B", "ft2232h")]
#[ignore = "exhaustive: run by `.ci/run sweeps`"]
#[case("PCF8551B", "pico")]
fn a_transport_fault_never_gives_a_wrong_verdict(
    #[case] chip: &str,
    #[case] adapter: &str,
    #[values(("quirks: []", Verdict::Pass), (FAULT, Verdict::Fail))] expectation: (&str, Verdict),
) {
    let (chip_keys, expected) = expectation;
    let (verdicts, round_trips) = run(chip, adapter, chip_keys);
    assert_eq!(verdicts, [expected; 2]);
    let mut errors = 0;
    for kind in [
        "lost-request",
        "lost-reply",
        "cut-reply",
        "noise",
        "replug",
        "unplug",
    ] {
        for at in 0..round_trips {
            let (verdicts, _) = run(
                chip,
                adapter,
                &format!("{chip_keys}, usb_fault: {{kind: {kind}, at: {at}}}"),
            );
            let wrong = verdicts.iter().filter(|verdict| **verdict != expected);
            assert!(
                wrong.clone().all(|verdict| *verdict == Verdict::Error),
                "{kind} at {at}: {verdicts:?}"
            );
            assert!(
                kind == "unplug" || wrong.clone().count() < 2,
                "{kind} at {at} was not recovered from"
            );
            errors += wrong.count() as u64;
        }
    }
    assert!(errors >= round_trips, "the faults had no effect");
}
