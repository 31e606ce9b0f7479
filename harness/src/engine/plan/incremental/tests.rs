//! Planning line by line gives what planning the whole text gives, and does not repeat its work.

use rstest::rstest;

use super::{FILE_NAME, IncrementalPlanner};
use crate::chip::device::ShadowState;
use crate::engine::plan::Plan;
use crate::engine::plan::action::Action;
use crate::rig::config::Rig;
use crate::scenario::file::Lint;

/// Returns what the runner uses of an action, in a form that can be compared.
fn summary(action: &Action) -> (String, String, Option<ShadowState>) {
    let what = action.context.prefix_message(&format!("{:?}", action.kind));
    (
        action.context.location(FILE_NAME, action.line),
        what,
        action.memory,
    )
}

/// Adds each line, and compares the result with a plan of the whole text that ends in that line.
/// Returns the indices of the lines that were refused.
fn refused_lines(lines: &[&str]) -> Vec<usize> {
    let rig = Rig::find("sim").unwrap();
    let mut planner = IncrementalPlanner::new(&rig);
    let (mut actions, mut refused) = (Vec::new(), Vec::new());
    for (index, line) in lines.iter().enumerate() {
        let text = match planner.steps() {
            [] => format!("name: \"Typed in the shell\"\nsteps:\n  - {line}\n"),
            _ => format!("{}  - {line}\n", planner.text()),
        };
        let mut whole = Plan::from_text(FILE_NAME, &text, &rig);
        let number = text.lines().count() as u32;
        whole
            .diagnostics
            .retain(|found| match (found.warning, &found.snippet) {
                (Some(name), Some((at, _))) => {
                    name != Lint::NoChecks.name()
                        && (at.line == number
                            || found.message.contains(&format!("shell:{number})")))
                }
                _ => true,
            });
        let (case, diagnostics) = planner.add(line, &rig);
        assert_eq!(diagnostics, whole.diagnostics, "line {index}");
        match case.filter(|case| case.skip.is_none()) {
            Some(case) => {
                actions.extend(case.actions);
                assert_eq!(planner.text(), text);
                let expected = whole.cases[0].actions.iter().map(summary);
                assert!(actions.iter().map(summary).eq(expected), "line {index}");
            }
            None => refused.push(index),
        }
    }
    refused
}

#[rstest]
#[case::state_is_kept(
    &["show: canary", "verify: all", "power: off", "verify: all", "power: on", "verify: all"],
    &[3],
)]
#[case::an_invalid_line_changes_nothing(
    &["show: ones", "repeat: {times: 1, steps: [show: zeros, wirte: 1]}", "verify: all"],
    &[1],
)]
#[case::a_skipped_line_changes_nothing(
    &["show: ones", "repeat: {times: 1, steps: [show: zeros, hook: absent]}", "verify: all"],
    &[1],
)]
#[case::warnings(
    &["verify: 4", "write: {at: 0x17, data: [1, 2]}", "for_each: {x: [1], steps: [verify: 4]}"],
    &[],
)]
#[case::invalid_yaml(
    &["verify: 4", "write: {at: 4, at: 5}", "write: {at: 4", "verify: 4"],
    &[1, 2],
)]
#[case::an_alias_of_an_earlier_line(
    &["write: {at: 4, data: &d [1, 2]}", "read: {at: 4, expect: *d}"],
    &[],
)]
#[case::the_limit_on_unrolled_steps(
    &["every_value: 4", "repeat: {times: 48, steps: [every_value: 4]}"],
    &[1],
)]
fn each_line_is_planned_as_in_the_whole_text(#[case] lines: &[&str], #[case] refused: &[usize]) {
    assert_eq!(refused_lines(lines), refused);
}

#[test]
fn a_line_is_refused_if_the_saved_file_would_be_too_large() {
    let line = format!("verify: 4 # {}", "x".repeat(140_000));
    assert_eq!(refused_lines(&[&line, &line, "verify: 4"]), [1]);
}

#[test]
fn a_warning_in_a_shared_file_names_the_line_that_uses_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("shared.yaml");
    let text = "shared: true\nsteps: [write: {at: 0x17, data: [1, 2]}]";
    crate::system::files::create_new(&path, text.as_bytes()).unwrap();
    let line = format!("use: '{}'", path.display());
    assert_eq!(refused_lines(&["verify: 4", &line]), [0; 0]);
}

#[test]
fn the_thousandth_line_is_parsed_and_planned_alone() {
    const LINE: &str = "read: {at: 0x04, expect: [0x00]}";
    let rig = Rig::find("sim").unwrap();
    let mut planner = IncrementalPlanner::new(&rig);
    for _ in 1..1000 {
        planner.add(LINE, &rig);
    }
    // The other two lines have the keys `name` and `steps`.
    assert_eq!(planner.parse(LINE).unwrap().source.text.lines().count(), 3);
    let actions = planner.add(LINE, &rig).0.unwrap().actions;
    assert_eq!(
        Vec::from_iter(actions.iter().map(|action| action.line)),
        [1002]
    );
}

#[test]
fn a_line_break_cannot_add_a_key_to_the_scenario() {
    let rig = Rig::find("sim").unwrap();
    let mut planner = IncrementalPlanner::new(&rig);
    let (case, _) = planner.add("verify: 4\rfinally: [power: off]", &rig);
    assert!(case.is_none() && planner.steps().is_empty());
}
