//! Hooks that take arguments and report measurements, and `before_run` and `after_run`.

#![cfg(unix)]

use rstest::rstest;
use rustix::process::Signal;

use crate::support::{FAILING, Project, SMALL, measured, rig, snapshot, table, wait_for};

fn project_with(keys: &str, steps: &str) -> Project {
    let project = Project::new();
    project
        .write("rig.yaml", rig("PCF8551A", "i2c", "pico", "") + keys)
        .write("s.yaml", format!("name: s\n{steps}"));
    project
}

#[test]
fn arguments_arrive_as_typed_and_the_output_is_kept() {
    let project = project_with(
        "hooks: {say: [printf, '<%s>']}",
        "steps: [hook: {name: say, args: ['Two Words', '; touch x', '`id`', -40, 0x10, 1.50]}, verify: all]",
    );
    let case = project.hil("run s.yaml --rig rig.yaml").exits(0).case("s");
    assert_eq!(
        case["outputs"][0]["text"],
        "<Two Words><; touch x><`id`><-40><0x10><1.50>"
    );
    assert!(
        project
            .read("hil-report/junit.xml")
            .contains("say: <Two Words>")
    );
    assert!(
        project
            .read("hil-report/report.html")
            .contains("&lt;Two Words&gt;")
    );
}

#[test]
fn the_measurements_of_a_hook_are_checked_against_limits() {
    let rows = [
        ("t: -40 ± 1", 0),
        ("t: -41 °C..-39 °C", 0),
        ("t: 25 ± 1", 1),
        ("t: -41 K..-39 K", 3),
        ("humidity: 40 ± 5", 3),
    ];
    let hook =
        r#"hooks: {chamber: [printf, 'hello\n{"name": "t", "value": -39.5, "unit": "°C"}\r\n']}"#;
    let messages = table(rows, |(limit, status)| {
        let steps = format!("steps: [hook: {{name: chamber, expect: {{{limit}}}}}]");
        let project = project_with(hook, &steps);
        let run = project.hil("run s.yaml --rig rig.yaml").exits(status);
        if status < 3 {
            assert_eq!(measured(&run.case("s"), "t"), [-39.5]);
            assert!(
                project
                    .read("hil-report/measurements.csv")
                    .contains(",t,-39.5,°C,")
            );
        }
        match status {
            0 => run.case("s")["verdict"].as_str().unwrap().to_owned(),
            _ => run.first_problem(),
        }
    });
    snapshot!(messages);
}

/// A wrapper script that SIGTERM kills at once. Its child needs 0.3 s to switch off.
const GENERATOR: &str = "#!/bin/sh\nsh -c 'trap \"sleep 0.3; touch off; exit\" TERM; touch on; while :; do sleep 0.05; done'\nexit\n";

#[rstest]
fn a_stopped_hook_has_time_to_switch_off_and_cleanup_runs(
    #[values(None, Some(Signal::TERM), Some(Signal::KILL))] signal: Option<Signal>,
) {
    let limit = if signal.is_some() { "1 h" } else { "2 s" };
    let project = project_with(
        &format!(
            "hooks: {{burst: [./generator], tidy: [touch, tidied]}}\nafter_run: [touch, after]\ntimeouts: {{hook: {limit}}}"
        ),
        "steps: [hook: burst, verify: all]\nfinally: [hook: tidy]",
    );
    project.script("generator", GENERATOR);
    let running = project.start(&mut project.hil_command("run s.yaml --rig rig.yaml"));
    wait_for("the hook", || project.path("on").exists());
    // `hil` starts the watchdog just after the hook, and a kill in between would orphan the hook.
    std::thread::sleep(std::time::Duration::from_millis(500));
    signal.into_iter().for_each(|signal| running.signal(signal));
    let run = running.finish();
    let left = || ["off", "after", "tidied"].map(|name| project.path(name).exists());
    if signal == Some(Signal::KILL) {
        wait_for("the cleaning up", || left() == [true, true, false]);
    } else {
        assert_eq!(left(), [true; 3], "{}", run.text);
    }
}

#[rstest]
#[case::pass(SMALL, "", 0)]
#[case::failure(FAILING, "", 1)]
#[case::before_fails(SMALL, "; test $0 = after", 3)]
#[case::after_fails(SMALL, "; test $0 = before", 3)]
fn before_run_and_after_run_each_run_once(
    #[case] scenario: &str,
    #[case] ending: &str,
    #[case] status: i32,
) {
    let keys = ["before", "after"]
        .map(|when| format!("{when}_run: [sh, -c, 'echo $0 >> log{ending}', {when}]\n"));
    let project = project_with(&keys.concat(), "");
    project.write("s.yaml", format!("{scenario}matrix: {{n: [1, 2]}}"));
    project.hil("list s.yaml --rig rig.yaml").exits(0);
    let run = project.hil("run s.yaml --rig rig.yaml").exits(status);
    assert_eq!(project.read("log"), "before\nafter\n");
    if status == 3 {
        assert_eq!(run.ids("pass").is_empty(), ending.ends_with("after"));
        let hook = if ending.ends_with("after") {
            "`before_run`"
        } else {
            "`after_run`"
        };
        assert!(project.read("hil-report/junit.xml").contains(hook));
    }
}

#[test]
fn a_malformed_measurement_is_an_error() {
    let rows = [
        r#"{"name": "p", "value": 2, "unit": "MW"}"#,
        r#"{"name": "p", "value": "2", "unit": "mW"}"#,
    ];
    let messages = table(rows, |line| {
        let project = project_with(
            &format!("hooks: {{meter: [echo, '{line}']}}"),
            "steps: [hook: {name: meter, expect: {p: 1 mW..3 mW}}]",
        );
        project
            .hil("run s.yaml --rig rig.yaml")
            .exits(3)
            .first_problem()
    });
    snapshot!(messages);
}

#[test]
fn mistakes_in_hooks_are_reported_before_any_hook_runs() {
    let project = project_with(
        "hooks: {say: [echo]}\nbefore_run: [touch, begun]\nafter_run: [./suply]",
        "matrix: {at: [4]}\nsteps: [hook: {name: say, args: [--at=$at]}, verify: $at]",
    );
    let run = project.hil("run s.yaml --rig rig.yaml").exits(3);
    snapshot!(run.diagnostics() + "\n" + &run.first_problem());
    assert!(!project.path("begun").exists());
}
