//! What a run prints and writes.

use rstest::rstest;

use crate::support::{
    FAILING, Project, SMALL, awkward_scenario, built_in, json, snapshot, table, with_rig,
};

#[test]
fn results_have_the_promised_fields() {
    let id = "modes/sweep[mux=1:4,bias=1/3,frame=128Hz]";
    let project = Project::new();
    let run = project
        .hil(&format!("run {} --filter '{id}'", built_in("modes/")))
        .exits(0);
    let (results, case) = (run.results(), run.case(id));
    assert_eq!(results["format"], 1);
    assert_eq!(
        [&results["rig"]["name"], &results["rig"]["part"]],
        ["sim", "PCF8551A"]
    );
    assert!(case["message"].is_null() && case["round_trips"].as_u64() > Some(0));
    assert!(case["rig_seconds"].as_f64() > Some(8.0 / 1024.0));
    let clock = &case["measurements"][0];
    assert_eq!([&clock["name"], &clock["unit"]], ["clk.frequency", "Hz"]);
    for (field, hertz) in [("value", 1024.0), ("min", 972.8), ("max", 1075.2)] {
        assert!(
            (clock[field].as_f64().unwrap() - hertz).abs() < 1.0,
            "{clock}"
        );
    }
}

#[test]
fn every_output_says_that_it_is_simulated() {
    let project = Project::new();
    let run = project.write("s.yaml", SMALL).hil("run s.yaml").exits(0);
    // This is the one snapshot of all that a passing run prints.
    snapshot!(run.text);
    for (file, mark) in [
        ("junit.xml", "(simulated)"),
        ("results.json", r#""simulated":true"#),
        ("report.html", "no hardware was used"),
    ] {
        assert!(
            project.read(&format!("hil-report/{file}")).contains(mark),
            "{file}"
        );
    }
}

#[test]
fn a_failure_carries_its_evidence_and_a_command_that_reruns_it() {
    let project = Project::new();
    project
        .write("my tests/it's.yaml", FAILING)
        .write("my tests/it's too.yaml", SMALL);
    let run = project.hil("run 'my tests' --rig sim-ftdi").exits(1);
    let case = run.case("it's");
    assert_eq!(case["place"], "my tests/it's.yaml:4");
    assert_eq!(
        case["traffic"],
        serde_json::json!(["S 38W+ 04+ A5+ P", "S 38W+ 04+ Sr 38R+ [A5] P"])
    );
    assert_eq!(case["registers"][4]["seen"], 0xA5);
    let vcd = case["vcd"].as_str().unwrap();
    assert!(
        project
            .read(&format!("hil-report/{vcd}"))
            .contains(" sda $end")
    );
    assert!(
        project
            .read("hil-report/junit.xml")
            .contains(&format!("[[ATTACHMENT|hil-report/{vcd}]]"))
    );
    assert!(run.case("it's too")["vcd"].is_null());
    let rerun = run
        .text
        .lines()
        .find_map(|line| line.strip_prefix("rerun"))
        .unwrap();
    assert_eq!(
        project
            .hil(rerun.trim().strip_prefix("hil ").unwrap())
            .exits(1)
            .cases()
            .len(),
        1
    );
}

#[rstest]
#[case("all", 2)]
#[case("none", 0)]
fn vcds_are_written_on_request(#[case] which: &str, #[case] count: usize) {
    let project = Project::new();
    let run = project
        .write("s/a.yaml", FAILING)
        .write("s/b.yaml", SMALL)
        .hil(&format!("run s --vcd {which}"));
    assert_eq!(
        run.cases()
            .iter()
            .filter(|case| case["vcd"].is_string())
            .count(),
        count
    );
}

#[rstest]
#[case(&[], false)]
#[case(&[("CLICOLOR_FORCE", "1")], true)]
#[case(&[("CLICOLOR_FORCE", "1"), ("NO_COLOR", "1")], false)]
fn colour_is_used_only_where_it_is_wanted(
    #[case] variables: &[(&str, &str)],
    #[case] coloured: bool,
) {
    let project = Project::new();
    let mut command = project.write("s.yaml", SMALL).hil_command("run s.yaml");
    assert_eq!(
        project
            .run(command.envs(variables.iter().copied()))
            .text
            .contains('\x1b'),
        coloured
    );
}

#[test]
fn markup_and_control_characters_are_escaped() {
    let project = Project::new();
    project.write("in/s.yaml", awkward_scenario());
    let mut command = project.hil_command("run in --out a/b/out");
    let run = project
        .run(command.env("CLICOLOR_FORCE", "1"))
        .exits(1)
        .says(r"\u{1b}[31m\u{0}");
    assert!(
        run.cases()[0]["id"]
            .as_str()
            .unwrap()
            .contains("\x1b[31m\0")
    );
    let html = project.read("a/b/out/report.html");
    assert!(html.contains("&lt;script&gt;") && !html.contains("<script") && !html.contains('\x1b'));
    let files = walkdir::WalkDir::new(project.path(""))
        .into_iter()
        .map(|entry| entry.unwrap().into_path());
    let vcds: Vec<_> = files
        .filter(|path| path.extension().is_some_and(|e| e == "vcd"))
        .collect();
    assert_eq!(
        vcds.iter()
            .map(|path| path.parent().unwrap())
            .collect::<Vec<_>>(),
        [project.path("a/b/out/vcd")]
    );
}

#[test]
fn an_old_green_report_does_not_survive_bad_input() {
    let project = Project::new();
    project
        .write("s.yaml", SMALL)
        .write("hil-report/vcd/scope.vcd", "mine")
        .hil("run s.yaml --vcd all")
        .exits(0);
    project
        .write("s.yaml", "name: [")
        .hil("run s.yaml")
        .exits(2);
    let files = walkdir::WalkDir::new(project.path("hil-report"))
        .into_iter()
        .map(Result::unwrap);
    let mut left: Vec<_> = files
        .filter(|entry| entry.file_type().is_file())
        .map(|entry| entry.file_name().to_str().unwrap().to_owned())
        .filter(|name| !name.contains("previous"))
        .collect();
    left.sort();
    assert_eq!(left, ["s.hil.vcd", "scope.vcd"]);
    project.write("s.yaml", SMALL).hil("run s.yaml").exits(0);
    assert!(!project.path("hil-report/vcd/s.hil.vcd").exists());
    assert_eq!(project.read("hil-report/vcd/scope.vcd"), "mine");
}

#[test]
fn an_unwritable_folder_is_a_clear_error() {
    let project = Project::new();
    project.write("file", "").write("s.yaml", SMALL);
    snapshot!(
        project
            .hil("run s.yaml --out file/out")
            .exits(2)
            .diagnostics()
    );
}

#[test]
fn reports_are_rebuilt_from_results_alone() {
    let project = with_rig("pico", "faults: [pointer-wraps]");
    project
        .run_built_in("pointer/ lcd/levels emc/", "--out a")
        .exits(1);
    project.hil("report a/results.json --out b").exits(1);
    assert_eq!(
        json(&project.path("a/results.json")),
        json(&project.path("b/results.json"))
    );
    assert_eq!(project.read("a/report.html"), project.read("b/report.html"));
}

#[test]
fn a_stored_record_opens_or_says_why_not() {
    let rows = [
        (
            r#"{"format":1,"rig":{"name":"sim","part":"PCF8551A","simulated":true},"cases":[{"id":"a","verdict":"pass","message":null,"rig_seconds":0.031,"round_trips":4,"measurements":[]}]}"#,
            0,
        ),
        (r#"{"format":2,"rig":{},"cases":[]}"#, 2),
        (r#"{"format":1,"rig":{},"cases":[{"#, 2),
    ];
    let messages = table(rows, |(record, status)| {
        let run = Project::new()
            .write("r.json", record)
            .hil("report r.json")
            .exits(status);
        run.lines_starting(&["error:", "PASS", "1 passed"])
    });
    snapshot!(messages);
}
