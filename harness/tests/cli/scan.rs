//! Scanning: measuring every LCD output through multiplexers.

use crate::support::{Project, measured, pairs, scanning, snapshot, table};

#[test]
#[ignore = "exhaustive: run by `.ci/run sweeps`"]
fn sim_lab_fully_verifies_the_output_requirements() {
    let project = Project::new();
    let run = project
        .hil("run --rig sim-lab --filter lcd/ --filter por/outputs")
        .exits(0);
    let whole = "por-blank reset-outputs display-enable lcd-rms lcd-contrast lcd-levels lcd-waveforms lcd-dc \
                 lcd-blink-all lcd-tied-backplanes lcd-mapping";
    for id in whole.split(' ') {
        assert_eq!(run.requirement(id)["status"], "verified", "{id}");
    }
    // Table 12 gives these RMS voltages for an element that is on and one that is off.
    let rms = measured(&run.case("lcd/levels[mux=1:4,bias=1/3]"), "com2.seg35.rms");
    assert!(
        (rms[0] - 0.577).abs() < 0.01 && (rms[1] - 0.333).abs() < 0.01,
        "{rms:?}"
    );
    let cases = run
        .cases()
        .into_iter()
        .filter(|case| case["id"].as_str().unwrap().starts_with("lcd/"));
    assert!(
        cases
            .map(|case| case["rig_seconds"].as_f64().unwrap())
            .sum::<f64>()
            <= 30.0
    );
}

#[test]
fn a_failure_names_the_pin() {
    let rows = [
        ("PCF8551A", "output-dead@seg17"),
        ("PCF8551B", "output-stuck-high@com2"),
        ("PCF8551A", "outputs-shorted@seg17"),
        ("PCF8551A", "output-follows-next@seg30"),
        ("PCF8551A", "outputs-swapped@com1"),
        ("PCF8553\nbus: i2c", "element-stuck-off@com3/seg39"),
        ("PCF8577C", "output-dead@seg31"),
    ];
    let messages = table(rows, |(part, fault)| {
        let project = scanning(part, &format!("simulate: {{faults: [{fault}]}}"));
        project
            .run_built_in("lcd/codes", "--fail-fast")
            .exits(1)
            .first_problem()
    });
    snapshot!(messages);
}

#[test]
fn a_fault_of_the_multiplexers_is_a_rig_error() {
    let faults = [
        "select-open",
        "select-open-at-one",
        "select-high",
        "selects-swapped",
        "enable-low",
        "enable-open",
        "common-open",
        "unbuffered",
        "slow",
    ];
    let messages = table(
        pairs(&["PCF8551A", "PCF8577C"], &faults),
        |(part, fault)| {
            let project = scanning(
                part,
                &format!("simulate: {{wiring_faults: [scan-{fault}]}}"),
            );
            let run = project.run_built_in("lcd/codes", "").exits(3);
            assert_eq!(run.ids("fail"), [""; 0]);
            run.first_problem()
        },
    );
    snapshot!(messages);
}

/// The clocks range from 100 Hz with frame inversion to the fastest that the data sheet allows,
/// at which a time slot lasts 244 µs.
#[test]
fn any_legal_clock_can_be_scanned() {
    let project = scanning(
        "PCF8551A",
        "vlcd: 5 V\ntap_gain: 0.6\npower: {cuts_vlcd: true}",
    );
    project.write(
        "s.yaml",
        "name: s\nmatrix: {clock: [100 Hz, 366 Hz, 405 Hz, 733 Hz, 1620 Hz, 3846 Hz, 4096 Hz], mux: all, inversion: all}\n\
         steps: [show: {code: 1}, configure: {mux: $mux, inversion: $inversion, oscillator: external}, drive_clock: $clock, \
         configure: {display: on}, measure_lcd: datasheet]",
    );
    assert_eq!(
        project
            .hil("run s.yaml --rig rig.yaml")
            .exits(0)
            .ids("pass")
            .len(),
        56
    );
}

#[test]
fn a_segment_that_does_not_blink_is_found() {
    let project = scanning(
        "PCF8551A",
        "simulate: {faults: [segment-never-blinks@seg20]}",
    );
    snapshot!(
        project
            .run_built_in("lcd/blink-by-mode", "--fail-fast")
            .exits(1)
            .first_problem()
    );
}

#[test]
fn a_scan_that_cannot_be_wired_is_refused() {
    let rows = [
        ("pico", "[scan, com3]"),
        ("pico", "{power: GP14, scan: GP12}"),
        ("pico", "{scan: GP12, power: GP18}"),
        ("pico", "{scan: GP17}"),
        ("ft2232h", "[scan]"),
    ];
    let messages = table(rows, |(adapter, wired)| {
        let rig = format!("part: PCF8551A\nadapter: {adapter}\nwired: {wired}");
        Project::new()
            .write("rig.yaml", rig)
            .hil("check rig.yaml")
            .exits(2)
            .diagnostics()
    });
    snapshot!(messages);
}
