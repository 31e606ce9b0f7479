//! Scenario and rig files that earlier releases refused or misread.

use rstest::rstest;

use crate::support::{FAILING, Project};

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
