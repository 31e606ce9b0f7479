//! How the reports explain failures: grouping by cause, likely causes, evidence, and JUnit details.

use rstest::rstest;

use crate::support::{FAILING, Project, SMALL, rig, snapshot, table, with_rig};

#[test]
fn one_wrong_divider_is_one_finding() {
    let project = with_rig("pico", "faults: ['divider-wrong@1:3/96Hz']");
    let run = project.hil("run --rig rig.yaml").exits(1);
    let summary = run.lines_starting(&["failed "]);
    snapshot!(summary);
    let finding = summary
        .strip_prefix("failed")
        .unwrap()
        .split(':')
        .next()
        .unwrap()
        .trim();
    let page = project.read("hil-report/report.html");
    assert!(page.contains(finding) && page.matches("<article").count() == 1);
}

#[test]
fn different_faults_are_separate_findings() {
    let project = with_rig("pico", "faults: [blink-follows-frame, duty-low]");
    let run = project.run_built_in("lcd/blink-by clock/duty", "").exits(1);
    snapshot!(run.first_problem() + "\n" + &run.lines_starting(&["failed "]));
}

#[test]
fn an_upset_shows_the_registers_before_the_recovery() {
    let project = with_rig("pico", "faults: [emc-flips-bit]");
    let run = project.run_built_in("emc/disturbed", "").exits(1);
    let case = &run.cases()[0];
    let registers = case["registers"].as_array().unwrap().iter();
    assert_eq!(
        registers
            .filter(|register| register["expected"] != register["seen"])
            .count(),
        1
    );
    assert_eq!(case["registers_at_upset"], true);
    let page = project.read("hil-report/report.html");
    assert!(
        page.contains("Registers at the upset") && !page.contains("They hold what was written")
    );
}

#[test]
fn a_chip_that_cannot_be_read_gets_a_likely_cause() {
    let rows = [
        ("device-dead@1", "pointer/"),
        ("subaddress-line-ignored@A2", "pointer/"),
        ("output-dead@seg0", "lcd/"),
    ];
    let messages = table(rows, |(fault, family)| {
        let project = Project::new();
        project.write(
            "rig.yaml",
            rig("PCF8577C", "i2c", "pico", &format!("faults: ['{fault}']")),
        );
        project.run_built_in(family, "").exits(1).first_problem()
    });
    snapshot!(messages);
}

#[rstest]
#[case("PCA8551A", true)]
#[case("PCF8551A", false)]
fn no_answer_mentions_rst_where_there_is_one(#[case] part: &str, #[case] has_rst: bool) {
    let project = Project::new();
    project.write(
        "rig.yaml",
        rig(part, "i2c", "pico", "wiring_faults: [no-chip]"),
    );
    let run = project
        .write("s.yaml", SMALL)
        .hil("run s.yaml --rig rig.yaml")
        .exits(3);
    assert_eq!(run.text.contains("RST"), has_rst, "{}", run.text);
}

#[test]
fn junit_has_the_skips_the_host_the_serial_and_the_flaky_cases() {
    let project = Project::new();
    let once = r#"hooks: {once: [sh, -c, 'mkdir tried && v=0 || v=1; echo "{\"name\": \"v\", \"value\": $v}"']}"#;
    project
        .write(
            "rig.yaml",
            rig("PCF8551A", "i2c", "pico", "") + "serial: E66\n" + once,
        )
        .write(
            "s/a.yaml",
            "name: a\nsteps: [hook: {name: once, expect: {v: 1 ± 0.1}}]",
        )
        .write("s/b.yaml", "name: b\nsteps: [ask: Is it lit]");
    project.hil("run s --rig rig.yaml --retries 1").exits(0);
    let host = project.run(project.command("uname").arg("-n")).text;
    let junit = project.read("hil-report/junit.xml");
    for part in [
        r#"skipped="1""#,
        &format!(r#"hostname="{}""#, host.trim()),
        r#"<property name="serial" value="E66"/>"#,
        r#"<flakyFailure message=""#,
    ] {
        assert!(junit.contains(part), "{part} is not in {junit}");
    }
}

#[rstest]
#[case("", 4)]
#[case("--one-junit", 2)]
fn one_junit_writes_each_case_to_only_one_xml_file(#[case] option: &str, #[case] count: usize) {
    let project = Project::new();
    project
        .write("s.yaml", SMALL)
        .hil(&format!("run s.yaml --rig sim --rig sim-ftdi {option}"))
        .exits(0);
    let files = walkdir::WalkDir::new(project.path("hil-report"))
        .into_iter()
        .flatten();
    let xml = files.filter(|file| file.path().extension() == Some("xml".as_ref()));
    let cases = xml.map(|file| {
        std::fs::read_to_string(file.path())
            .unwrap()
            .matches("<testcase")
            .count()
    });
    assert_eq!(cases.sum::<usize>(), count);
}

#[test]
fn after_200_failures_only_a_new_cause_keeps_its_evidence() {
    let project = Project::new();
    project
        .write("s/a.yaml", format!("{FAILING}matrix: {{n: 1..201}}"))
        .write("s/b.yaml", "name: b\nsteps: [read: {at: 2, expect: 1}]");
    let run = project.hil("run s").exits(1);
    let cases = run.cases();
    let has_traffic = |id| {
        cases.iter().find(|case| case["id"] == id).unwrap()["traffic"]
            .as_array()
            .is_some_and(|lines| !lines.is_empty())
    };
    assert_eq!(
        ["a[n=200]", "a[n=201]", "b"].map(has_traffic),
        [true, false, true]
    );
    snapshot!(run.case("a[n=201]")["notes"][0].as_str().unwrap());
    assert_eq!(
        project.path("hil-report/vcd").read_dir().unwrap().count(),
        200
    );
}
