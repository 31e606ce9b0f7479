//! The scenario language: shared files, `cases`, descriptions, `finally` and known failures.

use crate::support::{FAILING, Project, SMALL, rig, snapshot, table, with_rig};

const CHECK: &str =
    "shared: true\nsteps:\n  - write: {at: 4, data: [0x11]}\n  - read: {at: 4, expect: [$byte]}\n";

#[test]
fn a_failure_in_a_shared_file_gives_both_places() {
    let project = Project::new();
    project.write("s/common/check.yaml", CHECK).write(
        "s/a.yaml",
        "name: a\nmatrix: {b: [0x11, 0x12]}\nsteps:\n  - name: the first look\n    use: {file: common/check.yaml, with: {byte: $b}}",
    );
    let run = project.hil("run s --strict").exits(1);
    assert_eq!(run.cases().len(), 2);
    assert_eq!(run.ids("pass"), ["a[b=0x11]"]);
    let case = run.case("a[b=0x12]");
    let place = case["place"].as_str().unwrap();
    assert!(
        place.contains("s/common/check.yaml:4") && place.contains("s/a.yaml:5"),
        "{place}"
    );
    run.says("the first look");
}

#[test]
fn a_bad_use_is_one_error() {
    let rows = [
        ("use: b.yaml", "shared: true\nsteps: [use: ./b.yaml]"),
        ("use: c.yaml", CHECK),
        ("use: b.yaml", SMALL),
        (
            "for_each: {byte: [1], steps: [use: b.yaml, verify: $byte]}",
            CHECK,
        ),
        ("use: {file: b.yaml, with: {byte: 256}}", CHECK),
        (
            "repeat: {times: 2000, steps: [use: b.yaml]}",
            "shared: true\nsteps: [repeat: {times: 2000, steps: [verify: all]}]",
        ),
    ];
    let messages = table(rows, |(step, shared)| {
        let project = Project::new();
        project
            .write("a.yaml", format!("name: a\nsteps: [{step}]"))
            .write("b.yaml", shared);
        let run = project.hil("check a.yaml").exits(2);
        assert_eq!(run.text.matches("error:").count(), 1, "{}", run.text);
        run.diagnostics()
    });
    snapshot!(messages);
}

#[test]
fn shared_files_that_expand_exponentially_are_refused_before_expansion() {
    let project = Project::new();
    for depth in 0..14 {
        let uses = format!("use: {}.yaml, ", depth + 1).repeat(8);
        project.write(
            &format!("{depth}.yaml"),
            format!("shared: true\nsteps: [{uses}]"),
        );
    }
    project
        .write("14.yaml", "shared: true\nsteps: [verify: all]")
        .write("a.yaml", "name: a\nsteps: [use: 0.yaml]");
    snapshot!(project.hil("check a.yaml").exits(2).diagnostics());
}

#[test]
fn cases_multiply_with_the_matrix_and_can_be_excluded() {
    let project = Project::new();
    project.write(
        "s.yaml",
        "name: s\ncases: [{at: 4, byte: 1}, {at: 5, byte: 2}]\n\
         matrix: {bias: [1/2, 1/3], exclude: [{at: 4, bias: 1/2}]}\n\
         steps: [configure: {bias: $bias}, write: {at: $at, data: [$byte]}, verify: all]",
    );
    assert_eq!(
        project.hil("run s.yaml --strict").exits(0).ids("pass"),
        [
            "s[at=4,byte=1,bias=1/3]",
            "s[at=5,byte=2,bias=1/2]",
            "s[at=5,byte=2,bias=1/3]"
        ]
    );
    project.write(
        "s.yaml",
        format!("{SMALL}cases: [{{a: 1, b: 2}}, {{a: 2}}]"),
    );
    snapshot!(project.hil("check s.yaml").exits(2).diagnostics());
}

#[test]
fn the_description_and_the_tags_are_reported() {
    let project = Project::new();
    project.write(
        "s.yaml",
        format!("{SMALL}description: Why it matters\ntags: [Nightly]"),
    );
    let scenario = &project.hil("run s.yaml").exits(0).results()["scenarios"][0];
    assert_eq!(scenario["tags"][0], "nightly");
    assert!(
        project
            .read("hil-report/report.html")
            .contains("Why it matters")
    );
    project.hil("list s.yaml").exits(0).says("nightly");
}

#[test]
fn every_step_of_finally_is_tried() {
    let rows = [
        ("verify: all", "verify: all", 0),
        ("read: {at: 4, expect: 1}", "read: {at: 4, expect: 2}", 1),
        ("hook: broken", "verify: all", 3),
        ("verify: all", "read: {at: 4, expect: 2}", 1),
        ("verify: all", "hook: broken", 3),
        ("read: {at: 4, expect: 1}", "hook: broken", 3),
    ];
    let messages = table(rows, |(step, last, status)| {
        let project = Project::new();
        let hooks = "hooks: {off: [touch, is-off], broken: ['false']}";
        project
            .write("rig.yaml", rig("PCF8551A", "i2c", "pico", "") + hooks)
            .write(
                "s.yaml",
                format!("name: s\nsteps: [{step}]\nfinally: [{last}, hook: off]"),
            );
        let run = project.hil("run s.yaml --rig rig.yaml").exits(status);
        assert!(project.path("is-off").exists());
        match status {
            0 => run.case("s")["verdict"].as_str().unwrap().to_owned(),
            _ => format!("at {}\n{}", run.case("s")["place"], run.first_problem()),
        }
    });
    snapshot!(messages);
}

#[test]
fn a_known_failure_is_a_skip_and_its_pass_a_warning() {
    let project = Project::new();
    let known = "known_failure: Erratum 3\n";
    project
        .write("s/a.yaml", format!("{FAILING}{known}"))
        .write("s/b.yaml", format!("{SMALL}{known}"));
    let run = project.hil("run s").exits(0);
    let case = run.case("a");
    assert_eq!(
        (&case["verdict"], &case["skip"]),
        (&"skip".into(), &"known-failure".into())
    );
    snapshot!(run.message("a"));
    assert_eq!(run.warnings(), ["unexpected-pass"]);
    assert_eq!(
        project.hil("report").exits(0).warnings(),
        ["unexpected-pass"]
    );
}

#[test]
fn a_rig_can_list_known_failures_and_their_requirement_stays_failed() {
    let project = with_rig("pico", "faults: [pointer-wraps]");
    let bench = project.read("rig.yaml");
    let run = |known: &str| {
        project
            .write("rig.yaml", format!("{bench}known_failure: {{{known}}}"))
            .run_built_in("pointer/read-saturates pointer/write-saturates", "")
    };
    let all = run("pointer/read-saturates: It wraps, pointer/write-saturates: It wraps").exits(0);
    assert_eq!(all.requirement("pointer-saturates")["status"], "failed");
    let mistyped =
        run("pointer/read-saturate: It wraps, pointer/write-saturates: It wraps").exits(1);
    assert_eq!(mistyped.warnings(), ["unmatched-filter"]);
}

#[test]
fn known_failure_false_does_not_excuse_a_failure() {
    Project::new()
        .write("s.yaml", format!("{FAILING}known_failure: false"))
        .hil("run s.yaml")
        .exits(1);
}
