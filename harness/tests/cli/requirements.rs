//! A requirement counts as verified only as far as the run checked it, and reports its assumptions.

use rstest::rstest;

use crate::support::{Project, built_in, measured, rig, snapshot, table, with_rig};

#[test]
fn a_passing_run_reports_what_it_left_out_and_what_it_assumed() {
    let project = Project::new();
    project.write(
        "rig.yaml",
        rig("PCF8551B", "spi", "pico", "") + "pore: high\nstraps: [pore-resistor]",
    );
    let run = project.hil("run --rig rig.yaml").exits(0);
    let rows = [
        ("auto-increment", "verified", "stated"),
        ("lcd-mapping", "in-part", "stated"),
        ("reset-outputs", "in-part", "assumed"),
        ("bus-speed", "verified", "stated"),
        ("spi-data-times", "in-part", "stated"),
        ("por-clock-silent", "in-part", "assumed"),
        ("straps", "in-part", "stated"),
        ("reset-code-only", "verified", "assumed"),
        ("ratings", "untestable", "stated"),
    ];
    let reasons = table(rows, |(id, status, basis)| {
        let requirement = run.requirement(id);
        assert_eq!(
            [&requirement["status"], &requirement["basis"]],
            [status, basis]
        );
        requirement["why"].as_str().unwrap().to_owned()
    });
    snapshot!(run.lines_starting(&["requirements"]) + "\n\n" + &reasons);
    let html = project.read("hil-report/report.html");
    assert!(html.contains("2 of 144 elements") && html.contains("It assumes that"));
    assert!(
        project
            .read("hil-report/junit.xml")
            .contains("assumes that the 254 codes")
    );
}

#[test]
fn assumed_cases_can_be_left_out() {
    let project = with_rig("pico", "quirks: [slow-ramp]");
    project.run_built_in("por/", "").exits(1);
    let run = project.run_built_in("por/", "--skip-assumed").exits(0);
    snapshot!(run.message("por/defaults"));
    assert_eq!(run.case("por/defaults")["skip"], "assumed");
    assert_eq!(run.requirement("por-defaults")["status"], "not-verified");
}

const EXTERNAL_BLINK: &str = "show: ones, configure: {mux: static, oscillator: external, blink: 2 Hz}, drive_clock: CLOCK, \
                              configure: {display: true}, measure_lcd: {blink: datasheet}";

#[rstest]
#[case("lcd-blink", &EXTERNAL_BLINK.replace("CLOCK", "512 Hz"), "not-verified")]
#[case("lcd-blink", &EXTERNAL_BLINK.replace("CLOCK", "128 Hz"), "verified")]
#[case(
    "clock-frequency",
    "configure: {clock_out: true, display: true}, measure_clock: {}",
    "not-verified"
)]
#[case(
    "clock-duty",
    "configure: {clock_out: true, display: true}, measure_clock: {frequency: datasheet}",
    "not-verified"
)]
#[case(
    "clock-steady",
    "configure: {clock_out: true, display: true}, measure_clock: {steady: 100 ms}",
    "not-verified"
)]
#[case("lcd-rms", "verify: all", "not-verified")]
#[case(
    "ram-readback",
    "for_each: {at: 4..5, steps: [verify: all]}",
    "in-part"
)]
fn only_a_checked_measurement_verifies_a_requirement(
    #[case] id: &str,
    #[case] steps: &str,
    #[case] status: &str,
) {
    let project = Project::new();
    project.write(
        "s.yaml",
        format!("name: s\ncovers: [{id}]\nsteps: [{steps}]"),
    );
    assert_eq!(
        project.hil("run s.yaml").exits(0).requirement(id)["status"],
        status
    );
}

#[test]
fn a_reference_outside_its_limits_fails_each_case_that_uses_it() {
    let project = with_rig("pico", "oscillator: 3");
    let ids = [
        "clock/mode-change",
        "lcd/frame[mux=static,frame=32Hz]",
        "lcd/blink[blink=2Hz]",
    ];
    let messages = table(ids, |id| {
        let scenario = id.split('[').next().unwrap();
        project
            .run_built_in(scenario, &format!("--exact --filter {id}"))
            .exits(1)
            .message(id)
    });
    snapshot!(messages);
}

/// The expected ratios come from Equation 5 and from column D of Table 12.
#[test]
fn the_contrast_matches_the_data_sheet() {
    let run = Project::new()
        .hil(&format!("run {}", built_in("lcd/contrast")))
        .exits(0)
        .cases();
    for (mode, ratio) in [
        ("1:2,bias=1/2", 2.236),
        ("1:2,bias=1/3", 2.236),
        ("1:3,bias=1/3", 1.915),
        ("1:4,bias=1/3", 1.732),
        ("1:4,bias=1/2", 1.528),
    ] {
        let case = run
            .iter()
            .find(|case| case["id"] == format!("lcd/contrast[mux={mode}]"))
            .unwrap();
        let seen = measured(case, "com0.seg0.contrast")[0];
        assert!((seen / ratio - 1.0).abs() < 0.01, "{mode}: {seen}");
    }
}

#[test]
fn a_pcf8577c_that_follows_another_can_be_the_tapped_one() {
    let project = Project::new();
    let rig = rig("PCF8577C", "i2c", "pico", "").replace("[0, 1]", "[1, 0]");
    project
        .write("rig.yaml", &rig)
        .hil("check rig.yaml")
        .exits(2);
    project.write("rig.yaml", rig + "straps: [follower]");
    let run = project.hil("run --rig rig.yaml").exits(0);
    snapshot!(run.requirement("cascade-sync")["why"].as_str().unwrap());
}
