//! xmllint validates our JUnit reports against the schema of Jenkins' xUnit plugin.

use rstest::rstest;

use super::junit_schema;
use crate::support::{Project, awkward_scenario, rig};

fn assert_valid_junit(project: &Project) {
    let mut xmllint = project.command("xmllint");
    xmllint.args(["--noout", "--schema"]).arg(junit_schema());
    project.run(xmllint.arg("hil-report/junit.xml")).exits(0);
}

#[rstest]
#[case::passing("", 0)]
#[case::failing("--rig bad.yaml --retries 1 --dut <7> --label a=&", 1)]
#[case::missing_adapter("--rig absent.yaml", 3)]
#[case::several_rigs(
    "--rig sim --rig bad.yaml --rig absent.yaml --filter pointer/ --repeat 2",
    3
)]
#[ignore = "needs xmllint and JUNIT_XSD"]
fn junit_validates_against_jenkins_schema(#[case] arguments: &str, #[case] status: i32) {
    let project = Project::new();
    project.write(
        "bad.yaml",
        rig("PCF8551B", "spi", "ft232h", "faults: pointer-wraps"),
    );
    project.write(
        "absent.yaml",
        "part: PCF8551A\nadapter: ft232h\nserial: NOSUCH1",
    );
    project.hil(&format!("run {arguments}")).exits(status);
    assert_valid_junit(&project);
}

#[test]
#[ignore = "needs xmllint and JUNIT_XSD"]
fn markup_control_characters_and_inexact_times_give_valid_junit() {
    let project = Project::new();
    project
        .write("s]]>.yaml", awkward_scenario())
        .hil("run 's]]>.yaml'")
        .exits(1);
    assert_valid_junit(&project);
    let query = ["--xpath", "string(//failure)", "hil-report/junit.xml"];
    project
        .run(project.command("xmllint").args(query))
        .exits(0)
        .says("s]]>.yaml:5")
        .says(r#"<script>&\"]]>\\u{1b}"#);
    // The schema allows three decimals. 1 + 0.136 is not the double nearest to 1.136, so a time
    // that is summed from seconds and a fraction would print with more.
    let case = r#"{"id":"a","verdict":"pass","message":null,"rig_seconds":1.136,"round_trips":4,"measurements":[]}"#;
    project
        .write(
            "r.json",
            format!(r#"{{"format":1,"rig":{{}},"cases":[{case}]}}"#),
        )
        .hil("report r.json")
        .exits(0);
    assert_valid_junit(&project);
}
