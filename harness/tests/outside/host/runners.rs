//! Runs the built-in suite as Rust tests, under `cargo test` and under cargo-nextest.

use std::process::Command;

use rstest::rstest;

use crate::support::{Project, ROOT, Run, json, rig};

fn command(project: &Project, subcommand: &str, arguments: &[&str]) -> Command {
    let mut command = project.command(env!("CARGO"));
    command
        .args(subcommand.split(' '))
        .args(["--locked", "--test", "suite"])
        .args(arguments)
        .current_dir(ROOT)
        .env("HIL_RIG", project.path("rig.yaml"))
        .env("HIL_OUT", project.path("hil-report"));
    command
}

fn cargo(project: &Project, subcommand: &str, arguments: &[&str]) -> Run {
    project.run(&mut command(project, subcommand, arguments))
}

#[test]
#[ignore = "runs cargo"]
fn cases_are_listed_and_filtered_by_id() {
    let project = Project::new();
    project.write("rig.yaml", rig("PCA8551A", "i2c", "ft232h", ""));
    let list = cargo(&project, "test", &["--", "--list", "modes/"]).exits(0);
    assert_eq!(list.text.matches("]: test").count(), 64);
    assert!(!project.path("hil-report").exists());
    let run = cargo(
        &project,
        "test",
        &["--", "--exact", "modes/sweep[mux=1:4,bias=1/3,frame=256Hz]"],
    )
    .exits(0);
    assert_eq!(run.says("1 passed; 0 failed").cases().len(), 1);
}

#[rstest]
#[ignore = "needs cargo-nextest"]
fn a_runner_gives_the_verdicts_of_hil_run(
    #[values("test", "nextest run --no-fail-fast")] runner: &str,
) {
    // The rig has a serial number, so all of cargo-nextest's processes must lock the same rig.
    // The hook fails if two of them use it at once.
    let project = Project::new();
    let hook = "hooks: {disturb: [sh, -c, 'mkdir busy && sleep 0.2 && rmdir busy']}";
    project.write(
        "rig.yaml",
        rig("PCF8551A", "i2c", "ft2232h", "faults: pointer-wraps") + "serial: A\n" + hook,
    );
    let run = cargo(&project, runner, &[]);
    assert!(run.status > Some(0), "{}", run.text);
    let direct = project.hil("run --rig rig.yaml --out direct").exits(1);
    let totals = &json(&project.path("direct/results.json"))["totals"];
    assert_eq!(
        (&run.results()["totals"], &run.results()["error"]),
        (totals, &().into())
    );
    assert_eq!(
        project
            .read("hil-report/junit.xml")
            .matches("<failure")
            .count(),
        direct.ids("fail").len()
    );
    run.says(&format!("{} passed", totals["passed"]))
        .says("expected 0x08: FF is 64 Hz, not 96 Hz");
}

#[test]
#[ignore = "runs cargo"]
fn a_missing_adapter_fails_every_test_that_needs_it() {
    let project = Project::new();
    project.write(
        "rig.yaml",
        "part: PCF8551A\nadapter: ft232h\nserial: NOSUCH1",
    );
    let run = cargo(&project, "test", &["readback/walking"])
        .exits(101)
        .says("0 passed; 2 failed");
    assert_eq!(run.says("NOSUCH1").ids("error").len(), 1);
}

#[test]
#[ignore = "runs cargo"]
fn environment_variables_select_cases_and_label_the_run() {
    let project = Project::new();
    project.write(
        "rig.yaml",
        rig("PCF8551A", "i2c", "pico", "faults: pointer-wraps"),
    );
    let test = |variables: &[(&str, &str)], filter| {
        project.run(command(&project, "test", &[filter]).envs(variables.iter().copied()))
    };
    let variables = [
        ("HIL_EXCLUDE", "increment"),
        ("HIL_FAIL_FAST", "1"),
        ("HIL_DUT", "A4-017"),
        ("HIL_LABEL", "lot=A4,site=2"),
    ];
    let run = test(&variables, "pointer/")
        .exits(101)
        .omits("pointer/increment");
    assert_eq!(run.ids("fail").len(), 1);
    let about = &run.results()["run"];
    assert_eq!(
        (&about["dut"], &about["labels"]["site"]),
        (&"A4-017".into(), &"2".into())
    );
    let again = test(&[("HIL_RERUN_FAILED", "1")], "")
        .exits(101)
        .omits("modes/");
    assert_eq!(again.ids("fail").len(), 3);
    test(&[("HIL_TAG", "nosuch")], "").says("the tag `nosuch` matches no case");
}
