//! `hil compare` and `measurements.csv`.

use rstest::rstest;

use crate::support::{FAILING, Project, SMALL, built_in, rig, snapshot, table};

#[test]
fn only_a_lost_pass_is_a_regression() {
    let scenario = |outcome| match outcome {
        "pass" => Some(SMALL),
        "fail" => Some(FAILING),
        "skip" => Some("name: s\nsteps: [ask: Is it lit]"),
        _ => None,
    };
    let rows = [
        ("pass", "fail", 1),
        ("pass", "absent", 1),
        ("pass", "skip", 1),
        ("fail", "pass", 0),
        ("fail", "fail", 0),
        ("absent", "fail", 0),
    ];
    let messages = table(rows, |(first, second, status)| {
        let project = Project::new();
        for (folder, outcome) in [("a", first), ("b", second)] {
            project.write(&format!("{folder}/steady.yaml"), SMALL);
            scenario(outcome).map(|text| project.write(&format!("{folder}/moved.yaml"), text));
            project.hil(&format!("run {folder} --out {folder}-report"));
        }
        let text = project.hil("compare a-report b-report").exits(status).text;
        assert!(!text.contains("steady"), "{text}");
        assert!(project.read("b-report/compare.html").contains("moved"));
        let mut paragraphs = text.split("\n\n");
        paragraphs
            .find(|text| text.contains("moved"))
            .unwrap()
            .to_owned()
    });
    snapshot!(messages);
}

#[test]
fn drift_is_a_percentage_of_the_allowed_range() {
    let project = Project::new();
    project.write(
        "s.yaml",
        "name: s\nsteps: [configure: {clock_out: on, display: on}, measure_clock: {frequency: 384 Hz..640 Hz}]",
    );
    for (out, oscillator) in [("a", 1.0), ("b", 1.125)] {
        project.write(
            "rig.yaml",
            rig(
                "PCF8551A",
                "i2c",
                "pico",
                &format!("oscillator: {oscillator}"),
            ),
        );
        project
            .hil(&format!(
                "run s.yaml --rig rig.yaml --out {out} --dut chip-{out}"
            ))
            .exits(0);
    }
    // CLK moves from 512 Hz to 576 Hz, which is 25 % of the 256 Hz between the limits.
    let compared = project.hil("compare a b").exits(0);
    snapshot!(compared.lines_about("chip-b") + "\n" + &compared.lines_about("clk.frequency"));
    snapshot!(project.hil("compare a nowhere").exits(2).diagnostics());
}

#[rstest]
#[case("=1+1", "'=1+1")]
#[case("@SUM(A1)", "'@SUM(A1)")]
#[case("007", "'007")]
#[case("3/4", "'3/4")]
#[case("1E5", "'1E5")]
#[case("17", "17")]
#[case("a \"b\", Ω", "a \"b\", Ω")]
fn text_stays_text_in_a_spreadsheet(#[case] dut: &str, #[case] cell: &str) {
    let project = Project::new();
    project
        .run(
            project
                .hil_command(&format!("run {}", built_in("clock/limits")))
                .env("HIL_DUT", dut),
        )
        .exits(0);
    let text = project.read("hil-report/measurements.csv");
    assert!(text.starts_with("\u{FEFF}rig,dut,case,verdict,name,value,unit,min,max,"));
    let row = csv::Reader::from_reader(text.as_bytes())
        .records()
        .next()
        .unwrap()
        .unwrap();
    assert_eq!(
        (&row[1], &row[4], &row[7], &row[8]),
        (cell, "clk.frequency", "336", "688")
    );
}
