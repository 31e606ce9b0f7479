//! Power supplies and current meters, on simulated rigs.

use rstest::rstest;

use crate::support::{Project, ROOT, Run, measured, pairs, snapshot, table};

const LAB: &str = "wired: [supply, idd, ilcd, clk]\nsupply: {level_shifter: true}";

fn project(keys: &str, steps: &str) -> Project {
    let project = Project::new();
    let or = |key: &str, line: &str| {
        if keys.contains(key) {
            String::new()
        } else {
            format!("{line}\n")
        }
    };
    let rig = [
        or("part:", "part: PCF8551A"),
        or("adapter:", "adapter: pico"),
        or("simulate:", "simulate: {}"),
    ]
    .concat()
        + keys;
    project
        .write("rig.yaml", rig)
        .write("s.yaml", format!("name: s\nsteps: [{steps}]"));
    project
}

fn run(keys: &str, steps: &str) -> Run {
    project(keys, steps).hil("run s.yaml --rig rig.yaml")
}

#[test]
fn the_lab_verifies_the_electrical_requirements_and_names_its_instruments() {
    let filters =
        "--filter supply/ --filter por/clock --filter clock/oscillator --filter clock/power-down";
    let run = Project::new()
        .hil(&format!("run --rig sim-lab {filters} --strict"))
        .exits(0);
    for id in [
        "supply-current",
        "lcd-current",
        "boost-current",
        "supply-range",
        "supply-ramp",
        "supply-order",
        "por-clock-silent",
        "oscillator-disable",
        "power-down-oscillator",
    ] {
        assert_eq!(
            run.requirement(id)["status"],
            "verified",
            "{}",
            run.requirement(id)
        );
    }
    // The simulated chip draws the typical currents of Table 18.
    for (name, typical) in [("idd", 0.6), ("ilcd", 2.5)] {
        assert!((measured(&run.case(&format!("supply/{name}")), name)[1] - typical).abs() < 0.003);
    }
    for report in ["junit.xml", "report.html", "results.json"] {
        assert!(
            std::fs::read_to_string(run.out.join(report))
                .unwrap()
                .contains("34465A,SIM4,"),
            "{report}"
        );
    }
    let doctor = Project::new().hil("doctor --rig sim-lab").exits(0);
    snapshot!(
        doctor.lines_about("Rigol")
            + "
" + &doctor.lines_about("ilcd")
    );
    let wiring = Project::new().hil("doctor --rig sim-lab --wiring").exits(0);
    snapshot!(
        wiring.lines_about("DP832")
            + "
" + &wiring.lines_about("shifter")
    );
}

#[test]
fn a_fault_fails_the_chip_and_not_the_rig() {
    let rows = [
        ("idd-high", "supply/idd"),
        (
            "fails-at-low-vdd",
            "supply/registers[vdd=lowest,vlcd=highest]",
        ),
        ("oscillator-runs-unseen", "supply/power-down"),
    ];
    let messages = table(rows, |(fault, id)| {
        let project = project(&format!("{LAB}\nsimulate: {{faults: {fault}}}"), "");
        let run = project.run_built_in("supply/", "").exits(1);
        assert_eq!(run.case(id)["verdict"], "fail");
        assert_eq!(run.case("supply/boost")["verdict"], "pass");
        run.message(id)
    });
    snapshot!(messages);
}

#[rstest]
#[case::no_switch_on_spi(
    "part: PCF8551B\nadapter: ft2232h\nwired: [supply, idd, ilcd, clk, clk_drive]"
)]
#[case::tied_rails(
    "wired: [supply, idd, com0, seg0]\ninstruments: {vdd: {model: 2450}, idd: {model: 2450}}\nsupply: {max: 4.8 V, level_shifter: true}\ntap_gain: 0.5"
)]
#[case::other_models(
    "wired: {supply: true, idd: true, ilcd: true}\ninstruments: {vdd: {model: hmp4040, channel: 4}, vlcd: {model: E36312A, channel: 1}, idd: {model: 34461a}, ilcd: {model: dmm6500}}"
)]
#[case::a_cascade(
    "part: PCF8577C\nadapter: ft232h\nwired: [supply, idd]\nsupply: {level_shifter: true}\nsubaddresses: [0, 1]"
)]
#[case::meters_alone("wired: [power, idd, ilcd]")]
fn other_instrument_setups_run_the_cases_that_they_can(#[case] keys: &str) {
    let run = project(keys, "")
        .run_built_in("supply/ por/ clock/external", "--strict")
        .exits(0);
    assert_eq!(run.case("supply/idd")["verdict"], "pass");
}

#[test]
fn a_voltage_that_could_harm_is_refused_before_anything_runs() {
    let rows = [
        (LAB, "vdd: 5.6 V"),
        ("", "vlcd: 8 V"),
        (
            "wired: [supply]\nsupply: {max: 4 V, level_shifter: true}",
            "vlcd: 4.1 V",
        ),
        ("wired: [supply]", "vdd: 5 V"),
        ("wired: [supply]", "vdd: 2.5 V"),
        ("wired: [supply, com0]", "vlcd: 3.5 V"),
        (
            "wired: [supply]\nsupply: {level_shifter: true}\ninstruments: {vdd: {model: dp832, channel: 3}}",
            "vdd: 5.4 V",
        ),
        (LAB, "vdd: 0.5 V"),
        (LAB, "vdd: 3"),
        (LAB, "dip: 4 V"),
        (LAB, "dip: 0 V, vdd: 3 V"),
    ];
    let messages = table(rows, |(keys, asked)| {
        let run = run(keys, &format!("supply: {{{asked}}}, verify: all")).exits(2);
        assert!(!run.out.join("results.json").exists());
        run.diagnostics()
    });
    snapshot!(messages);
}

#[test]
fn a_bad_instrument_setup_gets_its_place_and_cause() {
    let rows = [
        "wired: [supply]\nvlcd: 6 V",
        "wired: [supply]\nsupply: {vdd: 5 V}",
        "wired: [supply]\nsupply: {current_limit: 1 A}",
        "supply: {vdd: 3 V}",
        "part: PCA8551A\nwired: [supply, reset]",
        "part: PCF8577C\nwired: [ilcd]",
        "wired: [supply, idd]\ninstruments: {vdd: {model: 2450}}",
        "instruments: {idd: {model: 2450}}",
        "wired: [supply]\ninstruments: {vdd: {model: dp823}}",
        "wired: [supply]\ninstruments: {vdd: {model: dp832}}",
        "wired: [supply]\ninstruments: {vdd: {model: 34461a}}",
        "wired: [supply]\ninstruments: {vdd: {model: dp832, channel: 1}, vlcd: {model: dp832, channel: 1}}",
        "wired: [idd]\ninstruments: {idd: {model: 2450, address: 'USB0::1::2::INSTR'}}",
        "wired: [supply]\nsupply: {level_shifter: true}\ninstruments: {vdd: {model: 2450}}",
        "wired: [supply, power]",
    ];
    let messages = table(rows, |keys| {
        project(keys, "")
            .hil("check rig.yaml --strict")
            .exits(2)
            .diagnostics()
    });
    snapshot!(messages);
}

#[test]
fn a_meter_that_is_too_coarse_gives_a_skip() {
    let rows = [
        ("dp832, channel: 1", "datasheet", "skip"),
        ("34461a", "0 µA..0.61 µA", "skip"),
        ("34465a", "0 µA..0.61 µA", "pass"),
        ("34461a", "0 µA..500 nA", "fail"),
        ("34465a", "1 uA ± 10 %", "fail"),
    ];
    let messages = table(rows, |(model, limit, verdict)| {
        let instruments = format!("{{vdd: {{model: dp832, channel: 1}}, idd: {{model: {model}}}}}");
        let run = run(
            &format!("wired: [supply, idd]\ninstruments: {instruments}"),
            &format!(
                "configure: {{display: true}}, measure_current: {{idd: {limit}}}, verify: all"
            ),
        );
        assert_eq!(run.case("s")["verdict"], verdict, "{}", run.text);
        run.case("s")["message"].to_string()
    });
    snapshot!(messages);
}

#[rstest]
#[case("9.6 µA", "skip")]
#[case("6 µA", "pass")]
fn a_change_must_exceed_the_errors_of_both_readings(#[case] error: &str, #[case] verdict: &str) {
    // With an error of 9.6 µA, a reading of 0.6 µA may exceed 10 µA, so only the second reading is
    // taken in that range.
    let model = std::fs::read_to_string(format!("{ROOT}/instruments/34465a.yaml"))
        .unwrap()
        .replace("6 µA", error)
        .replace("30 nA", error);
    let run = project(
        "wired: [idd]\ninstruments: {idd: {model: mine.yaml}}",
        "configure: {display: true}, measure_current: {idd: 0 µA..20 µA}, configure: {display: false}, measure_current: {idd: lower}",
    )
    .write("mine.yaml", model)
    .hil("run s.yaml --rig rig.yaml");
    assert_eq!(run.case("s")["verdict"], verdict, "{}", run.text);
}

#[test]
fn a_current_with_no_limit_is_a_mistake() {
    let rows = [
        "measure_current: {idd: lower}",
        "measure_current: {}",
        "configure: {boost: true, display: true}, measure_current: {ilcd: datasheet}",
    ];
    let messages = table(rows, |steps| run(LAB, steps).exits(2).diagnostics());
    snapshot!(messages);
}

#[test]
fn the_display_is_turned_off_while_a_supply_changes() {
    let run = run(LAB, "configure: {clock_out: true, display: true}, supply: {vdd: 2.5 V, vlcd: 3 V}, verify: all, measure_clock: datasheet").exits(0);
    assert_eq!(
        [
            measured(&run.case("s"), "vdd"),
            measured(&run.case("s"), "vlcd")
        ],
        [[2.5], [3.0]]
    );
}

#[test]
fn an_instrument_model_is_read_from_a_file_and_checked() {
    let model = std::fs::read_to_string(format!("{ROOT}/instruments/e36312a.yaml")).unwrap();
    let project = project(
        "wired: [supply]\ninstruments: {vdd: {model: mine.yaml, channel: 2}}",
        "supply: {vdd: 3 V}, verify: all",
    );
    let commands = ["check mine.yaml", "run s.yaml --rig rig.yaml"];
    for command in commands {
        project.write("mine.yaml", &model).hil(command).exits(0);
    }
    let edits = [
        ("\"VOLT {value}\"", "\"VOLT 3.3\""),
        ("CURR {value}", "CURR {amps}"),
        ("TRIP? = 0", "TRIP?"),
        ("{channel}", "1"),
    ];
    let messages = table(pairs(&edits, &commands), |((old, new), command)| {
        project
            .write("mine.yaml", model.replace(old, new))
            .hil(command)
            .exits(2)
            .diagnostics()
    });
    snapshot!(messages);
}

#[test]
fn two_variables_are_a_shmoo_plot_and_one_is_a_curve() {
    let project = project(&format!("{LAB}\nhooks: {{probe: [./probe]}}"), "");
    project.script("probe", "#!/bin/sh\necho \"{\\\"name\\\": \\\"t\\\", \\\"value\\\": $1, \\\"unit\\\": \\\"K\\\"}\"")
        .write("s/a.yaml", "name: a\nmatrix: {vdd: [1.3 V, 3 V], speed: [10 kHz, 100 kHz, fastest]}\nsteps: [supply: {vdd: $vdd}, bus_speed: $speed, show: canary, verify: all]")
        .write("s/b.yaml", "name: b\nmatrix: {x: [0, 10, 2]}\nsteps: [hook: {name: probe, args: [$x], expect: {t: 0..5}}]");
    project.hil("run s --rig rig.yaml").exits(1);
    let page = project.read("hil-report/report.html");
    let row = |label: &str| {
        page.lines()
            .find(|line| line.starts_with(&format!("<tr><th>{label}</th>")))
            .unwrap()
    };
    assert_eq!(
        (
            row("1.3v").matches(">fail<").count(),
            row("3v").matches(">pass<").count()
        ),
        (3, 3)
    );
    for drawn in [
        "t in K",
        r#"class="wave" points="0,100 50,80 250,0""#,
        r#"class="limit" points="0,50 50,50 250,50""#,
        r#"<circle class="fail" cx="250"#,
    ] {
        assert!(page.contains(drawn), "{drawn}");
    }
}
