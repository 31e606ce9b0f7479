//! `hil init`, `hil check` and `hil schema`.

use rstest::rstest;

use crate::support::{Project, ROOT, snapshot, table};

#[test]
fn a_new_project_runs_and_then_fails_with_a_reason() {
    let project = Project::new();
    project.hil("init").exits(0);
    project
        .hil("check scenarios rigs --rig bench --deny-warnings")
        .exits(0);
    project.hil("run scenarios --rig bench").exits(0);
    let edited = project
        .read("scenarios/example.yaml")
        .replace("expect: [0xA5", "expect: [0xA4");
    let run = project
        .write("scenarios/example.yaml", edited)
        .hil("run scenarios --rig bench")
        .exits(1);
    snapshot!(Vec::from_iter(run.text.lines().take(2)).join("\n"));
    assert!(
        project
            .read(".gitlab/hil.yml")
            .contains("junit: hil-report/junit.xml")
    );
    assert!(
        project
            .read(".github/workflows/hil.yml")
            .contains("HIL_REQUIRE_HARDWARE")
    );
    assert!(
        project
            .read(".vscode/settings.json")
            .contains("scenario.schema.json")
    );
}

#[test]
fn init_overwrites_nothing() {
    let project = Project::new();
    let run = project
        .write("rigs/bench.yaml", "mine")
        .hil("init")
        .exits(0);
    snapshot!(run.lines_starting(&["kept"]));
    assert_eq!(project.read("rigs/bench.yaml"), "mine");
}

#[test]
fn check_reports_every_file_at_once_with_snippets() {
    let project = Project::new();
    project.write(
        "a.yaml",
        "name: a\nsteps:\n  - wait: 10\n  - verify: 0x99\n",
    );
    project
        .write("b.yaml", "name: [b\n")
        .write("rig.yaml", "part: PCF8551A\nadapter: ft4232h\n");
    snapshot!(project.hil("check .").exits(2).text);
}

#[test]
fn suspicious_steps_get_a_warning_unless_it_is_allowed() {
    let rows = [
        ("write: {at: 4, data: [1]}", "no-checks"),
        (
            "write: {at: 0, data: [0x2D]}\n  - verify: all",
            "reset-value",
        ),
        (
            "write: {at: 1, data: [0x14]}\n  - verify: all",
            "reserved-bits",
        ),
        (
            "write: {at: 0x17, data: [1, 2]}\n  - verify: all",
            "past-end",
        ),
        ("i2c: {write: [0x17, 1, 2]}", "past-end"),
        (
            "read: {at: 0x18, expect: [0x55]}\n  - verify: all",
            "past-end",
        ),
        (
            "show: canary\n  - watch: {for: 1 ms}\n  - read: {expect: [0x11]}",
            "past-end",
        ),
        ("read: {at: 0x17, expect: [0, 0]}", "past-end"),
        (
            "configure: {oscillator: external, display: true}\n  - wait: 1 s\n  - verify: all",
            "no-clock",
        ),
        (
            "drive_clock: 1 kHz\n  - configure: {clock_out: true}\n  - verify: all",
            "clock-contention",
        ),
    ];
    let messages = table(rows, |(steps, lint)| {
        let project = Project::new();
        let scenario = format!("name: s\nsteps:\n  - {steps}\n");
        let warned = project
            .write("s.yaml", &scenario)
            .hil("check s.yaml")
            .exits(0);
        project.hil("check s.yaml --deny-warnings").exits(2);
        project.write("s.yaml", format!("{scenario}allow: [{lint}]"));
        project.hil("check s.yaml --deny-warnings").exits(0);
        project.hil("run s.yaml").exits(0);
        warned.diagnostics()
    });
    snapshot!(messages);
}

#[test]
fn a_display_without_a_clock_is_a_rig_error() {
    let project = Project::new();
    let steps =
        "  - configure: {oscillator: external, display: true}\n  - wait: 1 s\n  - verify: all\n";
    project.write("s.yaml", format!("name: s\nsteps:\n{steps}"));
    snapshot!(project.hil("run s.yaml").exits(3).first_problem());
}

#[test]
fn every_shipped_file_passes_the_check() {
    Project::new()
        .hil(&format!(
            "check '{ROOT}/scenarios' '{ROOT}/rigs' --deny-warnings"
        ))
        .exits(0);
}

#[rstest]
fn every_key_of_a_schema_has_a_description(#[values("scenario", "rig")] kind: &str) {
    let schema: serde_json::Value =
        serde_json::from_str(&Project::new().hil(&format!("schema {kind}")).text).unwrap();
    let definitions = schema["definitions"]
        .as_object()
        .unwrap()
        .values()
        .chain([&schema]);
    let properties: Vec<_> = definitions
        .filter_map(|object| object["properties"].as_object())
        .flatten()
        .collect();
    assert!(properties.len() > 30);
    for (name, property) in properties {
        assert!(property["description"].is_string(), "{name}");
    }
}
