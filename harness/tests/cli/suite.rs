//! The built-in suite on good and on faulty chips. The simulator reports anything that could harm a
//! chip as a rig error, so exit status 0 also shows that nothing did.

use std::collections::HashMap;

use rstest::rstest;

use crate::support::{Project, Run, built_in, measured, rig, snapshot, table, with_rig};

fn run_whole_suite(rig: &str) -> Run {
    Project::new()
        .write("rig.yaml", rig)
        .hil("run --rig rig.yaml")
}

/// Runs the built-in scenarios that start with `prefixes`.
fn run(rig: &str, prefixes: &str, options: &str) -> Run {
    Project::new()
        .write("rig.yaml", rig)
        .run_built_in(prefixes, options)
}

#[rstest]
#[case("PCA8551A", "i2c", 64, "pico")]
#[case("PCF8577C", "i2c", 0, "ft2232h")]
fn a_good_chip_passes_the_whole_suite(
    #[case] part: &str,
    #[case] bus: &str,
    #[case] modes: usize,
    #[case] adapter: &str,
) {
    let run = run_whole_suite(&rig(part, bus, adapter, "")).exits(0);
    assert_eq!(run.warnings(), [""; 0]);
    assert_eq!(
        run.ids("pass")
            .iter()
            .filter(|id| id.starts_with("modes/"))
            .count(),
        modes
    );
    if adapter == "pico" {
        let requirements = run.results()["requirements"].as_array().unwrap().clone();
        let open: Vec<_> = requirements
            .iter()
            .filter(|r| r["status"] == "not-verified")
            .collect();
        let lacks = |r: &&serde_json::Value| {
            ["`pore: low`", "`supply`", "`idd`", "`ilcd`"]
                .iter()
                .any(|what| {
                    r["why"]
                        .as_str()
                        .unwrap()
                        .contains(&format!("lacks {what}"))
                })
        };
        assert!(open.iter().all(lacks), "{open:?}");
    }
}

#[rstest]
#[case("PCF8551A", "i2c", 32)]
#[case("PCF8551B", "spi", 32)]
#[case("PCA8551A", "i2c", 64)]
#[case("PCA8551B", "spi", 64)]
#[case("PCF8553", "i2c", 32)]
#[case("PCF8553", "spi", 32)]
#[case("PCF8577C", "i2c", 0)]
#[ignore = "exhaustive: run by `.ci/run sweeps`"]
fn every_part_passes_on_every_adapter(
    #[case] part: &str,
    #[case] bus: &str,
    #[case] modes: usize,
    #[values("ft232h", "ft2232h", "pico")] adapter: &str,
) {
    a_good_chip_passes_the_whole_suite(part, bus, modes, adapter);
}

#[rstest]
#[case(("PCF8551A", "i2c"), "pico", 0.6)]
#[case(("PCF8551B", "spi"), "ft2232h", 1.4)]
fn an_oscillator_outside_the_limits_fails(
    #[case] chip: (&str, &str),
    #[case] adapter: &str,
    #[case] oscillator: f64,
) {
    let rig = rig(
        chip.0,
        chip.1,
        adapter,
        &format!("oscillator: {oscillator}"),
    );
    let case = run(&rig, "clock/", "").exits(1).case("clock/limits");
    assert_eq!(case["verdict"], "fail");
    let frequency = &case["measurements"][0];
    assert_eq!([&frequency["min"], &frequency["max"]], [336.0, 688.0]);
    assert!(!(336.0..=688.0).contains(&frequency["value"].as_f64().unwrap()));
}

#[rstest]
#[ignore = "exhaustive: run by `.ci/run sweeps`"]
fn an_oscillator_outside_the_limits_fails_on_every_bus_and_adapter(
    #[values(("PCF8551A", "i2c"), ("PCF8551B", "spi"))] chip: (&str, &str),
    #[values("ft232h", "ft2232h", "pico")] adapter: &str,
    #[values(0.6, 1.4)] oscillator: f64,
) {
    an_oscillator_outside_the_limits_fails(chip, adapter, oscillator);
}

/// Within its oscillator's limits, CLK of the PCA8551 ranges from 42.9 Hz to 2.7 kHz, and to twice
/// that with a doubled clock.
#[rstest]
fn clk_is_measured_to_its_stated_accuracy(
    #[values(("ft232h", 0.003), ("ft2232h", 0.001), ("pico", 0.001))] adapter: (&str, f64),
    #[values((0.66, 1.0), (1.343, 2.0))] corner: (f64, f64),
) {
    let ((adapter, error), (oscillator, factor)) = (adapter, corner);
    let faults = if factor > 1.0 { "clock-doubled" } else { "" };
    let rig = rig(
        "PCA8551A",
        "i2c",
        adapter,
        &format!("oscillator: {oscillator}, faults: [{faults}]"),
    );
    let rig = format!("{rig}limits: {{clock_factor: {factor}}}");
    let cases = run(&rig, "modes/", "--filter bias=1/3,frame")
        .exits(0)
        .cases();
    for (mux, backplanes) in [("static", 1.0), ("1:2", 2.0), ("1:3", 3.0), ("1:4", 4.0)] {
        for frame in (32..=256).step_by(32) {
            let id = format!("modes/sweep[mux={mux},bias=1/3,frame={frame}Hz]");
            let case = cases.iter().find(|case| case["id"] == id).unwrap();
            let model = 2.0 * f64::from(frame) * backplanes * oscillator * factor;
            let seen = measured(case, "clk.frequency")[0];
            assert!(
                (seen / model - 1.0).abs() < error,
                "{seen} Hz for {model} Hz"
            );
        }
    }
}

#[test]
fn a_doubled_clock_names_the_setting_that_accepts_it() {
    let project = with_rig("ft2232h", "faults: [clock-doubled]");
    snapshot!(
        project
            .run_built_in("clock/limits", "")
            .exits(1)
            .first_problem()
    );
}

#[rstest]
fn rms_matches_the_data_sheet(#[values(0.67, 0.93, 1.0, 1.33)] oscillator: f64) {
    let expected = [
        ("static", "1/3", 1.0, 0.0),
        ("1:2", "1/3", 0.745, 0.333),
        ("1:3", "1/3", 0.638, 0.333),
        ("1:4", "1/3", 0.577, 0.333),
        ("static", "1/2", 1.0, 0.0),
        ("1:2", "1/2", 0.791, 0.354),
        ("1:3", "1/2", 0.707, 0.408),
        ("1:4", "1/2", 0.661, 0.433),
    ];
    let project = with_rig("pico", &format!("oscillator: {oscillator}"));
    let run = project.run_built_in("lcd/levels", "").exits(0);
    for (mux, bias, on, off) in expected {
        let seen = measured(
            &run.case(&format!("lcd/levels[mux={mux},bias={bias}]")),
            "com0.seg0.rms",
        );
        assert!(
            (seen[0] - on).abs() < 0.01 && (seen[1] - off).abs() < 0.01,
            "{mux} {bias}: {seen:?}"
        );
    }
}

#[test]
fn each_family_of_scenarios_explains_the_fault_that_it_catches() {
    let rows = [
        ("por/pointer", "por-misses@0x02"),
        ("reset/software[frame=32Hz]", "software-reset-misses@0x03"),
        (
            "modes/sweep[mux=1:3,bias=1/2,frame=32Hz]",
            "control-bit-stuck-low@0x02.2",
        ),
        ("readback/every-value-burst", "ram-bit-stuck-high@0x0A.3"),
        ("pointer/write-saturates[overflow=0x2C]", "pointer-wraps"),
        ("emc/disturbed[pattern=checkerboard]", "emc-resets"),
        ("clock/oscillator", "osc-ignored"),
        ("lcd/brief", "bias-ignored"),
        ("bus/foreign-traffic", "answers-other-address@0x39"),
    ];
    let messages = table(rows, |(id, fault)| {
        let project = with_rig("pico", &format!("faults: ['{fault}']"));
        let family = id.split_inclusive('/').next().unwrap();
        project
            .run_built_in(family, "--vcd none")
            .exits(1)
            .message(id)
    });
    snapshot!(messages);
}

#[rstest]
#[case(("PCF8551B", "spi"), "pointer-wraps")]
fn both_adapters_give_the_same_verdicts(#[case] chip: (&str, &str), #[case] fault: &str) {
    let verdicts = |adapter| {
        let faults = if fault.is_empty() {
            String::new()
        } else {
            format!("faults: ['{fault}']")
        };
        let run = run_whole_suite(&rig(chip.0, chip.1, adapter, &faults));
        let ran = run
            .exits((!fault.is_empty()).into())
            .cases()
            .into_iter()
            .filter(|case| case["verdict"] != "skip");
        ran.map(|case| (case["id"].clone(), case["verdict"].clone()))
            .collect::<HashMap<_, _>>()
    };
    let (ftdi, mut bridge) = (verdicts("ft2232h"), verdicts("pico"));
    bridge.retain(|id, _| ftdi.contains_key(id));
    assert_eq!(ftdi, bridge);
}

#[rstest]
#[ignore = "exhaustive: run by `.ci/run sweeps`"]
fn both_adapters_give_the_same_verdicts_for_each_fault(
    #[values(("PCF8551A", "i2c"), ("PCF8551B", "spi"))] chip: (&str, &str),
    #[values(
        "",
        "pointer-wraps",
        "ram-bit-stuck-high@0x05.3",
        "software-reset-misses@0x03",
        "por-misses@0x17",
        "duty-low",
        "emc-resets"
    )]
    fault: &str,
) {
    both_adapters_give_the_same_verdicts(chip, fault);
}

#[test]
fn pore_low_skips_the_defaults_and_runs_its_own_case() {
    let messages = table(["ft232h", "pico"], |adapter| {
        let run = run(
            &(rig("PCF8551A", "i2c", adapter, "") + "pore: low"),
            "por/",
            "",
        )
        .exits(0);
        assert_eq!(run.case("por/pore-low")["verdict"], "pass");
        assert_eq!(run.case("por/defaults")["skip"], "rig-lacks");
        run.message("por/defaults")
    });
    snapshot!(messages);
}

#[rstest]
#[ignore = "exhaustive: run by `.ci/run sweeps`"]
fn the_whole_suite_passes_with_pore_low(#[values("ft232h", "pico")] adapter: &str) {
    run_whole_suite(&(rig("PCF8551A", "i2c", adapter, "") + "pore: low")).exits(0);
}

#[rstest]
#[ignore = "exhaustive: run by `.ci/run sweeps`"]
#[case::bare("part: PCF8551A\nadapter: ft232h\n")]
#[ignore = "exhaustive: run by `.ci/run sweeps`"]
#[case::strapped(
    "part: PCF8553\nbus: i2c\naddress: 0x3B\nadapter: pico\nwired: [com1, seg39, com2]\n"
)]
#[ignore = "exhaustive: run by `.ci/run sweeps`"]
#[case::remapped(
    "part: PCA8551A\nadapter: ft232h\nwired: {clk: AD7, power: AD4, reset: AC6}\npower: {active: low}\n"
)]
#[ignore = "exhaustive: run by `.ci/run sweeps`"]
#[case::divided(
    "part: PCF8551B\nadapter: pico\nwired: {com0: GP28, seg35: GP26}\nvlcd: 5 V\ntap_gain: 0.5\n"
)]
#[ignore = "exhaustive: run by `.ci/run sweeps`"]
#[case::slow("part: PCF8551A\nadapter: ft2232h\nspeed: 50 kHz\nother_devices: [0x48]\n")]
#[case::upper_cascade(
    "part: PCF8577C\nadapter: pico\nsubaddresses: [6, 3]\nwired: [com0, seg31]\n"
)]
fn other_wirings_pass(#[case] rig: &str) {
    run_whole_suite(&format!("{rig}simulate: {{}}")).exits(0);
}

#[test]
fn a_skip_for_the_rig_differs_from_one_for_the_part() {
    let project = with_rig("ft232h", "");
    let scenarios = "reset/pin-pointer lcd/mapping";
    let run = project.run_built_in(scenarios, "").exits(2);
    assert_eq!(run.case("reset/pin-pointer")["skip"], "not-applicable");
    assert_eq!(run.case("lcd/mapping")["skip"], "rig-lacks");
    let list = project.hil(&format!("list {} --rig rig.yaml", built_in(scenarios)));
    snapshot!(list.exits(0).text);
}

#[test]
fn requirements_are_verified_failed_or_left_open_with_a_reason() {
    let project = with_rig("ft2232h", "faults: [pointer-wraps]");
    let run = project
        .hil("run --rig rig.yaml --filter pointer/ --filter lcd/ --filter mux=1:4,bias=1/3")
        .exits(1);
    let rows = [
        ("pointer-kept", "verified"),
        ("pointer-saturates", "failed"),
        ("lcd-rms", "not-verified"),
        ("clock-frequency", "not-verified"),
        ("esd", "untestable"),
    ];
    let reasons = table(rows, |(id, status)| {
        let requirement = run.requirement(id);
        assert_eq!(requirement["status"], status, "{requirement}");
        requirement["why"].as_str().unwrap().to_owned()
    });
    snapshot!(reasons);
}

#[test]
fn selftest_reports_caught_surviving_and_unobservable_faults() {
    let project = Project::new();
    project.write("rig.yaml", "part: PCF8551B\nadapter: ft232h\n");
    let scenario = built_in("pointer/write-saturates");
    let run = project
        .hil(&format!("selftest {scenario} --rig rig.yaml"))
        .exits(1);
    let entries = table(
        ["pointer-wraps:", "other-value-resets", "duty-low"],
        |name| {
            let mut lines = run
                .text
                .lines()
                .skip_while(|line| !line.contains(&format!(" {name}")));
            let first = lines.next().unwrap();
            let details = lines.take_while(|line| line.starts_with(' '));
            Vec::from_iter([first].into_iter().chain(details)).join("\n")
        },
    );
    snapshot!(entries);
}

#[test]
fn a_quick_selftest_stops_at_the_first_failing_case_and_keeps_the_verdicts() {
    let project = Project::new();
    project.write("rig.yaml", "part: PCF8551B\nadapter: ft232h\n");
    let steps = "steps: [{write: {at: 0x04, data: [0xFF]}}, {read: {at: 0x04, expect: [0xFF]}}]";
    project.write("s/a.yaml", format!("name: plain\n{steps}"));
    project.write("s/b.yaml", format!("name: brief\ntags: [smoke]\n{steps}"));
    let [whole, quick] = ["", " --quick"].map(|option| {
        let command = format!("selftest s --rig rig.yaml --verbose{option}");
        project.hil(&command).exits(1).text
    });
    assert!(whole.contains("by a, b\n"), "{whole}");
    assert!(
        quick.contains("by b\n") && !quick.contains("by a"),
        "{quick}"
    );
    let verdicts = |text: &str| {
        let lines = text.lines().filter(|line| !line.trim().starts_with("by "));
        lines.map(String::from).collect::<Vec<_>>()
    };
    assert_eq!(verdicts(&whole), verdicts(&quick));
}

#[test]
fn selftest_rejects_a_suite_that_relies_on_what_the_data_sheet_leaves_open() {
    let project = Project::new();
    project.write("rig.yaml", "part: PCF8551B\nadapter: ft232h\n");
    project.write(
        "s.yaml",
        "name: s\nsteps:\n  - read: {at: 0x17, expect: [0, 0], mask: 0xFF}\n",
    );
    let run = project.hil("selftest s.yaml --rig rig.yaml").exits(1);
    snapshot!(run.lines_about("ones-past-end"));
}

#[rstest]
#[case(1.33)]
fn blinking_is_measured_at_every_frame_frequency(#[case] oscillator: f64) {
    let project = Project::new();
    project.write(
        "rig.yaml",
        rig(
            "PCA8551A",
            "i2c",
            "pico",
            &format!("oscillator: {oscillator}"),
        ),
    );
    let steps = "show: ones, configure: {mux: static, frame: $frame, blink: $blink, display: true}, measure_lcd: {blink: datasheet}";
    project.write(
        "s.yaml",
        format!("name: s\nmatrix: {{frame: all, blink: all}}\nsteps: [{steps}]"),
    );
    project.hil("run s.yaml --rig rig.yaml").exits(0);
}

#[rstest]
#[ignore = "exhaustive: run by `.ci/run sweeps`"]
fn blinking_is_measured_at_every_oscillator_speed(
    #[values(0.67, 0.8, 1.0, 1.25, 1.33)] oscillator: f64,
) {
    blinking_is_measured_at_every_frame_frequency(oscillator);
}

#[test]
fn a_dark_element_fails_even_where_its_blink_rate_is_only_recorded() {
    let steps = "show: ones, configure: {mux: static, oscillator: external, blink: 2 Hz}, drive_clock: 512 Hz, \
                 configure: {display: true}, measure_lcd: {blink: datasheet}";
    let run = |simulate| {
        let project = with_rig("pico", simulate);
        project
            .write("s.yaml", format!("name: s\nsteps: [{steps}]"))
            .hil("run s.yaml --rig rig.yaml")
    };
    run("").exits(0);
    snapshot!(
        run("faults: ['element-stuck-off@com0/seg0']")
            .exits(1)
            .message("s")
    );
}

#[test]
fn a_slow_power_switch_does_not_count_against_the_deadline() {
    run(
        &(rig("PCF8551A", "i2c", "pico", "") + "power: {off_time: 60 s}"),
        "por/",
        "",
    )
    .exits(0);
}
