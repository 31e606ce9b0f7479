//! Text on a glass, and pictures in the reports.

use rstest::rstest;

use crate::support::{Project, built_in, rig, scanning, snapshot, table};

/// Returns a glass with two digits on one backplane, each with `a` to `g` and `dp` in its own byte.
fn glass() -> String {
    let digit = |first: usize| {
        let segments = "a b c d e f g dp".split(' ').zip(first..);
        Vec::from_iter(segments.map(|(name, seg)| format!("{name}: com0/seg{seg}"))).join(", ")
    };
    format!(
        "digits:\n  - {{{}}}\n  - {{{}}}\nsymbols: {{Battery: com0/seg16}}",
        digit(0),
        digit(8)
    )
}

fn showing(part: &str, keys: &str, steps: &str) -> Project {
    let project = scanning(part, &format!("glass: my.yaml\n{keys}"));
    project
        .write("my.yaml", glass())
        .write("s.yaml", format!("name: s\nsteps:\n{steps}"));
    project
}

/// The expected bytes are the usual seven-segment codes, with `a` in bit 0.
#[rstest]
#[case("text: '4.2'", "0xE6, 0x5B, 0")]
#[case("text: 7", "0, 0x07, 0")]
#[case("text: 'AB', symbols: battery", "0x77, 0x7C, 1")]
#[case("text: '.5'", "0x80, 0x6D, 0")]
fn text_lights_its_segments(#[case] shown: &str, #[case] bytes: &str) {
    let steps =
        format!("- show: ones\n- show: {{{shown}}}\n- read: {{at: 4, expect: [{bytes}, 0]}}");
    showing("PCF8551A", "", &steps)
        .hil("run s.yaml --rig rig.yaml --strict")
        .exits(0);
}

#[rstest]
#[case("PCF8551A", "mux: static, display: on")]
#[case("PCF8577C", "bank: b")]
fn the_report_shows_the_expected_and_the_measured_picture(#[case] part: &str, #[case] mode: &str) {
    let steps = format!("- configure: {{{mode}}}\n- show: {{text: '1'}}\n- measure_lcd: datasheet");
    let project = showing(part, "simulate: {faults: [outputs-swapped@seg10]}", &steps);
    let picture = &project.hil("run s.yaml --rig rig.yaml").exits(1).case("s")["pictures"][0];
    let start = |side: &str| picture[side][0].as_str().unwrap()[8..13].to_owned();
    assert_eq!(
        (start("meant"), start("seen")),
        (".##..".into(), ".#.#.".into())
    );
    project.hil("report hil-report --out again").exits(1);
    let page = project.read("again/report.html");
    assert!(
        ["class=\"wrong\"", "class=\"missing\"", ">battery<"]
            .iter()
            .all(|part| page.contains(part))
    );
}

#[test]
fn fourteen_segments_spell_letters() {
    let project = Project::new();
    // The example's first digit is on SEG0 to SEG3: T is a, i and l.
    project.write("s.yaml", "name: s\nsteps: [show: {text: 'T       '}, configure: {display: on}, measure_lcd: datasheet]");
    let case = project.hil("run s.yaml --rig sim-lab").exits(0).case("s");
    let rows = case["pictures"][0]["seen"].as_array().unwrap().iter();
    assert_eq!(
        Vec::from_iter(rows.map(|row| &row.as_str().unwrap()[..4])),
        ["..#.", ".#..", "....", ".#.."]
    );
    let skipped = project.hil("run s.yaml").exits(2);
    assert_eq!(skipped.case("s")["skip"], "rig-lacks");
    snapshot!(skipped.message("s"));
}

#[test]
fn what_cannot_be_shown_is_refused() {
    let rows = ["text: '123'", "text: 'W'", "symbols: [batery]", "code: 8"];
    let messages = table(rows, |shown| {
        let project = showing(
            "PCF8551A",
            "",
            &format!("- show: {{{shown}}}\n- verify: all"),
        );
        project
            .hil("run s.yaml --rig rig.yaml")
            .exits(2)
            .diagnostics()
    });
    snapshot!(messages);
}

#[test]
fn a_bad_glass_gets_its_place_and_cause() {
    let rows = [
        ("seg16", "seg3"),
        ("seg16", "seg36"),
        ("dp: com0/seg7", "h: com0/seg7"),
        ("dp: com0/seg7", "dot: com0/seg7"),
        ("com0/seg16", "16"),
    ];
    let project = showing("PCF8551A", "", "- verify: all");
    project.hil("check . --rig rig.yaml").exits(0);
    let messages = table(rows, |(good, bad)| {
        project.write("my.yaml", glass().replace(good, bad));
        project.hil("check rig.yaml").exits(2).diagnostics()
    });
    snapshot!(messages);
}

#[test]
fn an_operator_is_asked_about_each_picture() {
    let project = Project::new();
    project.write("my.yaml", glass()).write(
        "rig.yaml",
        rig("PCF8551A", "i2c", "ft232h", "") + "operator: true\nglass: my.yaml",
    );
    let command = format!(
        "run {} --rig rig.yaml --tag operator",
        built_in("lcd/operator")
    );
    let run = |answers: &str| project.hil_fed(&command, answers);
    let eights = "     ---    ---   \n    |   |  |   |  \n     ---    ---   \n    |   |  |   |  \n     --- .  --- . \n    symbols: battery";
    run(&"y\n".repeat(10)).exits(0).says(eights);
    let unanswered = run(&"y\n".repeat(9)).exits(2).message("lcd/operator");
    let failed = run("y\ny\nno, b is dark\n").exits(1);
    snapshot!(unanswered + "\n" + &failed.message("lcd/operator"));
    // 0Dh is static drive, because the glass has one backplane, with the display on.
    assert_eq!(failed.case("lcd/operator")["registers"][2]["seen"], 0x0D);
}
