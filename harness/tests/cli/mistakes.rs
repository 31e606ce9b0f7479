//! A common mistake in a scenario or on the command line never gives a pass without a warning.

#[cfg(unix)]
use std::os::unix::fs::symlink;

use rstest::rstest;

use crate::support::{FAILING, Project, SMALL, json, pairs, rig, snapshot, table, with_rig};

fn with_scenario(body: &str) -> Project {
    let project = Project::new();
    project.write("s.yaml", format!("name: s\n{body}"));
    project
}

/// Checks that the run passes with the warning `name` in every output, and that `--strict` refuses
/// it. Returns the printed warnings.
#[track_caller]
fn warning_of(project: &Project, arguments: &str, name: &str) -> String {
    let run = project.hil(&format!("run {arguments}")).exits(0).says(name);
    assert!(run.warnings().contains(&name.to_owned()), "{}", run.text);
    for file in ["junit.xml", "report.html"] {
        assert!(
            project.read(&format!("hil-report/{file}")).contains(name),
            "{file}"
        );
    }
    let warnings = run.diagnostics();
    let refused = project
        .hil(&format!("run --strict {arguments}"))
        .exits(2)
        .omits("PASS");
    assert_eq!(
        refused.diagnostics(),
        warnings.replace("warning:", "error:")
    );
    assert!(!project.path("hil-report/junit.xml").exists());
    let mut list = project.hil_command(&format!("list {arguments}"));
    project.run(list.env("HIL_STRICT", "1")).exits(2);
    warnings
}

#[test]
fn a_likely_mistake_in_a_scenario_is_a_warning() {
    let rows = [
        (
            "matrix: {mux: [static]}\nsteps: [configure: {mux: 1:4}, verify: all]",
            "unused-variable",
        ),
        (
            "matrix: {vdd: [1,8 V, 2,5 V]}\nsteps: [verify: all]",
            "unused-variable",
        ),
        (
            "steps: [for_each: {at: 4..5, steps: [verify: all]}]",
            "unused-variable",
        ),
        (
            "matrix: {mux: [static]}\nsteps: [for_each: {mux: [1:4], steps: [configure: {mux: $mux}]}, verify: all]",
            "unused-variable",
        ),
        (
            "steps: [read: {at: 4, expect: [0xF0], mask: [0x0F]}]",
            "unchecked-bits",
        ),
        ("steps: [read: {at: 8, expect: [0x10]}]", "unchecked-bits"),
        (
            "steps: [i2c: {write: [3], expect: [0x80]}]",
            "unchecked-bits",
        ),
        (
            "matrix: {mux: all, exclude: [{mux: statc}]}\nsteps: [configure: {mux: $mux}, verify: all]",
            "unmatched-filter",
        ),
    ];
    let messages = table(rows, |(body, name)| {
        let project = with_scenario(body);
        project.hil("check s.yaml").exits(0);
        project.hil("check --strict s.yaml").exits(2);
        warning_of(&project, "s.yaml", name)
    });
    snapshot!(messages);
}

#[test]
fn a_mistyped_hook_is_a_warning_and_an_absent_one_a_skip() {
    let project = with_scenario("steps: [hook: distrub, verify: all]");
    project.write("t.yaml", SMALL);
    snapshot!(warning_of(&project, "s.yaml t.yaml", "unknown-hook"));
    project.write("s.yaml", "name: s\nsteps: [hook: chamber, verify: all]");
    project.hil("run --strict s.yaml t.yaml").exits(0);
}

#[test]
fn a_filter_that_matches_nothing_is_a_warning() {
    let project = Project::new();
    project.write("good.yaml", SMALL).write("bad.yaml", FAILING);
    let arguments = "good.yaml bad.yaml --exact --filter good --filter bda";
    snapshot!(warning_of(&project, arguments, "unmatched-filter"));
}

#[test]
fn a_rig_with_nothing_to_run_is_a_warning() {
    let project = with_scenario("steps: [measure_lcd: off]");
    let command = "run s.yaml --rig sim --rig sim-ftdi";
    snapshot!(project.hil(command).exits(0).diagnostics());
    let results = json(&project.path("hil-report/rigs/sim-ftdi/results.json"));
    assert_eq!(results["warnings"][0]["name"], "idle-rig");
    project
        .hil(&format!("{command} --strict"))
        .exits(2)
        .omits("PASS");
}

#[rstest]
#[case("mux: [static, 1:4], exclude: [{mux: static}]", &["s[mux=1:4]"])]
#[case("mux: [static], include: [{mux: 1:2}]", &["s[mux=static]", "s[mux=1:2]"])]
fn a_matrix_excludes_and_includes(#[case] matrix: &str, #[case] ids: &[&str]) {
    let project = with_scenario(&format!(
        "matrix: {{{matrix}}}\nsteps: [configure: {{mux: $mux}}, verify: all]"
    ));
    assert_eq!(project.hil("run --strict s.yaml").exits(0).ids("pass"), ids);
}

#[test]
fn a_variable_may_be_named_exclude() {
    let project = with_scenario("matrix: {exclude: [4, 5]}\nsteps: [verify: $exclude]");
    assert_eq!(
        project.hil("run s.yaml").exits(0).ids("pass"),
        ["s[exclude=4]", "s[exclude=5]"]
    );
}

#[test]
fn a_scenario_that_no_good_chip_could_pass_is_refused() {
    let rows = [
        "matrix: {at: [4], exclude: [{ta: 4}]}\nsteps: [verify: $at]",
        "matrix: {at: [4], exclude: [{at: 0x04}]}\nsteps: [verify: $at]",
        "steps: [configure: {display: true}, measure_lcd: off]",
        "steps: [configure: {display: true, clock_out: true}, measure_clock: stopped]",
        "steps: [measure_clock: {frequency: 512 Hz +- 5 %}]",
    ];
    let messages = table(rows, |body| {
        with_scenario(body).hil("run s.yaml").exits(2).diagnostics()
    });
    snapshot!(messages);
}

#[rstest]
#[case("512000 mHz +- 5 %", 0)]
#[case("0.000512 MHz +- 5 %", 0)]
#[case("512 mHz +- 5 %", 1)]
fn millihertz_are_not_megahertz(#[case] limit: &str, #[case] status: i32) {
    let steps = format!(
        "steps: [configure: {{display: true, clock_out: true}}, measure_clock: {{frequency: {limit}}}]"
    );
    with_scenario(&steps).hil("run s.yaml").exits(status);
}

#[test]
fn truncated_output_says_how_much_was_left_out() {
    let project = with_scenario(
        "steps: [repeat: {times: 130, steps: [read: {at: 4, length: 1}]}, verify: all]",
    );
    let notes = project.hil("run s.yaml").exits(0).lines_about("30 more");
    project.write(
        "s.yaml",
        format!("name: s\nsteps:\n{}", "- verify: 99\n".repeat(23)),
    );
    let errors = project.hil("check s.yaml").exits(2).lines_about("3 more");
    project.write(
        "s.yaml",
        "name: s\nmatrix: {n: 1..12}\nsteps: [read: {at: 4, expect: $n}]",
    );
    let failures = project
        .hil("run s.yaml --vcd none")
        .exits(1)
        .lines_about("2 more");
    snapshot!([notes, errors, failures].join("\n"));
}

#[rstest]
fn an_empty_variable_is_unset(
    #[values("HIL_RETRIES", "HIL_OUT", "HIL_VCD", "HIL_LOCK_TIMEOUT", "HIL_STRICT")] name: &str,
) {
    let project = Project::new();
    let mut command = project.write("s.yaml", FAILING).hil_command("run s.yaml");
    assert_eq!(
        project.run(command.env(name, "")).exits(1).ids("fail"),
        ["s"]
    );
}

#[rstest]
#[case("--out a", "run s.yaml --shard 0/2 --out a", "a")]
#[case("--out a", "run --out=a --no-such-option", "a")]
#[case("", "run --retries many", "hil-report")]
#[case("", "--rig sim run s.yaml", "hil-report")]
fn a_refused_command_line_leaves_no_old_report(
    #[case] good: &str,
    #[case] bad: &str,
    #[case] folder: &str,
) {
    let project = Project::new();
    project
        .write("s.yaml", SMALL)
        .hil(&format!("run s.yaml {good}"))
        .exits(0);
    project.hil("run --help").exits(0);
    assert!(project.path(folder).join("junit.xml").exists());
    project.hil(bad).exits(2).says("previous.jsonl");
    assert!(!project.path(folder).join("junit.xml").exists());
    let rebuilt = project.hil(&format!("report {folder}/previous.jsonl --out rebuilt"));
    assert_eq!(rebuilt.exits(0).ids("pass"), ["s"]);
}

#[test]
fn a_run_without_paths_names_the_local_scenarios_that_it_ignored() {
    let project = Project::new();
    let before = project.hil("run --filter reset/pointer").exits(0);
    project.hil("init").exits(0);
    let after = project.hil("run --filter reset/pointer").exits(0);
    let added = after
        .text
        .lines()
        .filter(|line| !before.text.contains(line));
    snapshot!(Vec::from_iter(added).join("\n"));
    assert!(
        project
            .read(".github/workflows/hil.yml")
            .contains("hil run --strict")
    );
    assert!(project.read(".gitlab/hil.yml").contains("hil run --strict"));
    project.hil("run --strict scenarios --rig bench").exits(0);
}

#[cfg(unix)]
#[rstest]
fn links_do_not_change_ids(
    #[values("scenarios", "scenarios/ram", "scenarios/ram/z.yaml")] path: &str,
) {
    let project = Project::new();
    project
        .write("store/kept/z.yaml", SMALL)
        .write("tree/.keep", "");
    symlink("tree", project.path("scenarios")).unwrap();
    symlink("../store/kept", project.path("tree/ram")).unwrap();
    assert_eq!(
        project.hil(&format!("run {path}")).exits(0).ids("pass"),
        ["ram/z"]
    );
}

#[cfg(unix)]
#[test]
fn a_link_to_a_scenario_does_not_replace_its_id() {
    let project = Project::new();
    symlink("z.yaml", project.write("s/z.yaml", SMALL).path("s/a.yaml")).unwrap();
    assert_eq!(project.hil("run s").exits(0).ids("pass"), ["z"]);
}

#[cfg(unix)]
#[test]
fn a_dangling_link_matters_only_if_it_is_a_scenario() {
    let rows = [(".#good.yaml", 0), ("notes.txt", 0), ("gone.yaml", 2)];
    let messages = table(rows, |(name, status)| {
        let project = Project::new();
        symlink(
            "nowhere",
            project.write("s/good.yaml", SMALL).path("s").join(name),
        )
        .unwrap();
        project
            .hil("run s")
            .exits(status)
            .lines_starting(&["PASS", "error:"])
    });
    snapshot!(messages);
}

#[test]
fn junit_counts_its_skips() {
    let project = with_scenario("steps: [measure_lcd: off]");
    project
        .write("good.yaml", SMALL)
        .hil("run good.yaml s.yaml --rig sim-ftdi --rig sim")
        .exits(0);
    let junit = project.read("hil-report/junit.xml");
    let counts: Vec<_> = junit
        .split("<testsuite skipped=\"")
        .skip(1)
        .map(|rest| &rest[..1])
        .collect();
    assert_eq!(counts, ["1", "0"]);
}

#[test]
fn an_adapter_that_is_lost_after_the_last_failure_is_reported() {
    let project = with_rig("ft232h", "");
    let run = project
        .write("s.yaml", FAILING)
        .hil("run s.yaml --rig rig.yaml")
        .exits(1);
    // The last round trips of the case belong to the rig check that follows its failure.
    let total = run.case("s")["round_trips"].as_u64().unwrap();
    let messages = table(
        pairs(&["unplug", "replug"], &[3, 2, 1]),
        |(kind, from_end)| {
            let fault = format!("usb_fault: {{kind: {kind}, at: {}}}", total - from_end);
            project.write("rig.yaml", rig("PCF8551A", "i2c", "ft232h", &fault));
            let run = project.hil("run s.yaml --rig rig.yaml").exits(3);
            assert_eq!(run.ids("fail"), ["s"]);
            run.lines_starting(&["error", "warning"])
        },
    );
    snapshot!(messages);
}
