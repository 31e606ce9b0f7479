//! Selecting cases, exporting the suite, and labelling a run with its DUT.

use rstest::rstest;
use serde_json::json;

use crate::support::{FAILING, Project, Run, SMALL, built_in, snapshot, table};

/// Returns a project with three cases, of which the second fails.
fn three_cases() -> Project {
    let project = Project::new();
    project
        .write("s/one.yaml", format!("{SMALL}tags: [smoke]"))
        .write("s/second.yaml", format!("{FAILING}tags: smoke, slow"))
        .write("s/third.yaml", SMALL);
    project
}

fn ids(run: &Run) -> Vec<String> {
    run.cases()
        .iter()
        .map(|case| case["id"].as_str().unwrap().to_owned())
        .collect()
}

#[rstest]
#[case("--tag SMOKE", &["one", "second"])]
#[case("--tag smoke --exclude slow", &["one"])]
#[case("--exclude sec --exclude one", &["third"])]
#[case("--tag slow --tag smoke --filter one", &["one"])]
fn tags_and_exclusions_select_cases(#[case] options: &str, #[case] chosen: &[&str]) {
    let project = three_cases();
    assert_eq!(
        ids(&project.hil(&format!("run s --strict {options}"))),
        chosen
    );
}

#[test]
fn a_tag_or_exclusion_that_matches_nothing_is_a_warning() {
    let messages = table(["--tag smoke --tag slwo", "--exclude slwo"], |options| {
        let project = three_cases();
        assert_eq!(
            project.hil(&format!("run s {options}")).warnings(),
            ["unmatched-filter"]
        );
        project
            .hil(&format!("run s --strict {options}"))
            .exits(2)
            .diagnostics()
    });
    snapshot!(messages);
}

#[test]
fn a_rerun_includes_the_cases_that_fail_fast_skipped() {
    let project = three_cases();
    project.hil("run s --rerun-failed").exits(2);
    let run = project.hil("run s --fail-fast").exits(1);
    assert_eq!(run.case("third")["skip"], "fail-fast");
    project
        .write("s/second.yaml", "name: [")
        .hil("run s --rerun-failed")
        .exits(2);
    let again = project
        .write("s/second.yaml", SMALL)
        .hil("run s --rerun-failed")
        .exits(0);
    assert_eq!(again.ids("pass"), ["second", "third"]);
    assert_eq!(again.results()["run"]["filters"], json!(["--rerun-failed"]));
    snapshot!(project.hil("run s --rerun-failed").exits(0).text);
}

#[test]
fn every_report_has_the_dut_and_the_labels() {
    let project = Project::new();
    let labels = "--dut A4-017 --label lot=L9 --label 'note=hot, humid'";
    let run = project
        .hil(&format!("run {} {labels}", built_in("clock/limits")))
        .exits(0);
    snapshot!(run.lines_starting(&["about"]));
    let about = &run.results()["run"];
    assert_eq!(about["dut"], "A4-017");
    assert_eq!(about["labels"], json!({"lot": "L9", "note": "hot, humid"}));
    project
        .hil("report hil-report/journal.jsonl --out again")
        .exits(0);
    for file in ["junit.xml", "report.html", "measurements.csv"] {
        let text = project.read(&format!("again/{file}"));
        assert!(text.contains("A4-017") && text.contains("L9"), "{file}");
    }
    snapshot!(project.hil("run --label lot").exits(2).diagnostics());
}

#[test]
fn the_records_of_two_chips_do_not_merge() {
    let project = three_cases();
    project.hil("run s --shard 1/2 --dut 1 --out a");
    project.hil("run s --shard 2/2 --dut 2 --out b");
    snapshot!(project.hil("report a b").exits(2).diagnostics());
}

#[test]
fn export_writes_the_built_in_suite_and_keeps_edited_files() {
    let project = Project::new();
    project.hil("export mine").exits(0);
    assert_eq!(
        project.hil("list mine --strict").exits(0).text,
        project.hil("list").text
    );
    project
        .write("mine/modes/sweep.yaml", SMALL)
        .hil("export mine")
        .exits(0);
    assert_eq!(project.read("mine/modes/sweep.yaml"), SMALL);
}

#[test]
fn a_rerun_needs_the_same_rig_and_keeps_the_dut() {
    let project = three_cases();
    project
        .hil("run s --rig sim-ftdi --dut 007 --label lot=B1")
        .exits(1);
    snapshot!(project.hil("run s --rerun-failed").exits(2).diagnostics());
    let rerun = project.hil("run s --rerun-failed --rig sim-ftdi").exits(1);
    let about = &rerun.results()["run"];
    assert_eq!(about["dut"], "007");
    assert_eq!(about["labels"], json!({"lot": "B1"}));
}
