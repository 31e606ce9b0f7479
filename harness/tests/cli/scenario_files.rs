//! Scenario and rig files that earlier releases refused or misread.

use std::io::Write;

use rstest::rstest;

use crate::support::{FAILING, Project, ROOT, wait_for};

/// Returns a scenario with one `covering` loop of `count` variables that each have `values`.
fn covering(strength: usize, count: usize, values: &str) -> String {
    let variables = String::from_iter((0..count).map(|index| format!("v{index}: {values}, ")));
    let steps = "steps: [write: {at: 0x04, data: [$v0]}]";
    format!(
        "name: c\nallow: unused-variable\nsteps:\n\
         - covering: {{strength: {strength}, {variables}{steps}}}\n\
         - verify: 0x04\n"
    )
}

#[rstest]
#[case::a_million_combinations(covering(2, 6, "0..9"))]
#[case::more_combinations_than_fit_in_64_bits(covering(1, 12, "1..50"))]
fn covering_is_not_limited_by_the_product_of_its_variables(#[case] scenario: String) {
    let project = Project::new();
    let run = project.write("s.yaml", scenario).hil("run s.yaml").exits(0);
    assert_eq!(run.ids("pass"), ["s"]);
}

#[rstest]
#[case::too_many_pairs(covering(2, 3, "0..99"), "limit of 20000")]
#[case::more_tuples_than_fit_in_64_bits(covering(8, 8, "0..255"), "limit of 20000")]
#[case::huge_ranges(covering(1, 2, "0..4000000000"), "limit of 20000")]
#[case::too_many_variables(covering(2, 13, "0..3"), "at most 12")]
fn covering_is_refused_beyond_its_own_limits(#[case] scenario: String, #[case] limit: &str) {
    let project = Project::new();
    project.write("s.yaml", scenario);
    project.hil("check s.yaml").exits(2).says(limit);
}

#[test]
fn an_empty_blank_or_null_reason_is_no_known_failure() {
    let reasons = [
        ("bare", ""),
        ("blank", r#"" \t\n""#),
        ("empty", r#""""#),
        ("false", "false"),
        ("null", "null"),
        ("tilde", "~"),
        ("upper-case-null", "NULL"),
        ("with-reason", "null pointer erratum"),
    ];
    let project = Project::new();
    for (id, reason) in reasons {
        let scenario = format!("{FAILING}known_failure: {reason}\n");
        project.write(&format!("s/{id}.yaml"), scenario);
    }
    let run = project.hil("run s").exits(1);
    assert_eq!(run.ids("fail"), reasons.map(|(id, _)| id)[..7]);
    assert_eq!(run.ids("skip"), ["with-reason"]);
}

#[test]
fn a_reason_from_a_variable_applies_only_where_it_is_not_empty() {
    let reasons = "matrix: {why: ['', erratum]}\nknown_failure: $why\n";
    let project = Project::new();
    project.write("s.yaml", format!("{FAILING}{reasons}"));
    let run = project.hil("run s.yaml --strict").exits(1);
    assert_eq!(run.ids("fail"), ["s[why=]"]);
    assert_eq!(run.ids("skip"), ["s[why=erratum]"]);
}

// macOS and Windows do not allow such names.
#[cfg(target_os = "linux")]
#[rstest]
fn shared_files_are_found_in_a_folder_whose_name_is_not_utf8(
    #[values("run", "check")] command: &str,
) {
    use std::os::unix::ffi::OsStrExt;

    let project = Project::new();
    project
        .write("s/case.yaml", "name: c\nsteps: [use: lib/outer.yaml]")
        .write("s/lib/outer.yaml", "shared: true\nsteps: [use: inner.yaml]")
        .write("s/lib/inner.yaml", "shared: true\nsteps: [verify: all]")
        // This is where the displayed name of the folder leads.
        .write("pr\u{FFFD}fung/lib/outer.yaml", "not a scenario");
    let folder = project
        .path("")
        .join(std::ffi::OsStr::from_bytes(b"pr\xFCfung"));
    std::fs::rename(project.path("s"), &folder).unwrap();
    for path in [folder.join("case.yaml"), folder] {
        project.run(project.hil_command(command).arg(path)).exits(0);
    }
}

#[test]
fn the_scenarios_of_release_0cc59e0_have_no_warnings() {
    let scenarios = format!("{ROOT}/harness/tests/released/0cc59e0/scenarios");
    Project::new()
        .hil(&format!("check '{scenarios}' --deny-warnings"))
        .exits(0);
}

/// The PCF8551 defines only the low four bits of register 08h.
#[rstest]
#[case::written("write: {at: 8, data: [0xFF]}, read: {at: 8, expect: [0xFF]}", 0)]
#[case::masked(
    "write: {at: 4, data: [0xFF]}, read: {at: 4, expect: [0xFF], mask: 0x0F}",
    0
)]
#[case::written_earlier_in_the_transfer(
    "i2c: [{write: [8, 0xFF]}, {write: [8], expect: [0xFF]}]",
    0
)]
#[case::overwritten_later_in_the_transfer(
    "show: ones, i2c: [{write: [8], expect: [0xFF]}, {write: [8, 0]}]",
    0
)]
#[case::another_byte("write: {at: 8, data: [0x0F]}, read: {at: 8, expect: [0xFF]}", 2)]
#[case::reset_since("show: ones, reset: software, read: {at: 8, expect: [0xFF]}", 2)]
fn unchecked_bits_may_be_expected_only_as_they_were_written(
    #[case] steps: &str,
    #[case] status: i32,
) {
    let check = Project::new()
        .write("s.yaml", format!("name: s\nsteps: [{steps}]"))
        .hil("check s.yaml --deny-warnings")
        .exits(status);
    assert_eq!(check.text.contains("unchecked-bits"), status != 0);
}

#[test]
fn the_shell_replaces_a_file_that_it_saved_only_while_it_is_unchanged() {
    let project = Project::new();
    let (reader, mut keys) = std::io::pipe().unwrap();
    let shell = project.start_with(&mut project.hil_command("shell"), reader);
    writeln!(keys, "verify: 4\nsave s.yaml\nverify: 5\nsave s.yaml").unwrap();
    wait_for("the second save", || shell.text().contains("wrote 2 steps"));
    let saved = project.read("s.yaml");
    assert_eq!(
        saved,
        "name: \"Typed in the shell\"\nsteps:\n  - verify: 4\n  - verify: 5\n"
    );
    let edited = saved + "# mine\n";
    project.write("s.yaml", &edited);
    writeln!(keys, "save s.yaml").unwrap();
    drop(keys);
    shell.finish().exits(2);
    assert_eq!(project.read("s.yaml"), edited);
}
