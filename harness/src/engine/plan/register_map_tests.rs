//! Plans scenarios for a part whose RAM layout is not the PCF8551's.

use rstest::rstest;

use super::Plan;
use super::action::{ActionKind, CheckedOp};
use crate::base::wire::Op;
use crate::chip::part::test_part::TEST_PART;
use crate::rig::config::Rig;

fn rig() -> Rig {
    let mut rig = Rig::find("sim").unwrap();
    rig.chip.part = &TEST_PART;
    rig
}

/// Plans a scenario whose steps are on line 2 of its file.
fn plan(steps: &str) -> Plan {
    Plan::from_text("s.yaml", &format!("name: s\nsteps: [{steps}]"), &rig())
}

fn transfers(plan: &Plan) -> Vec<&CheckedOp> {
    assert_eq!(plan.diagnostics, []);
    let actions = plan.cases[0].actions.iter();
    actions
        .filter_map(|action| match &action.kind {
            ActionKind::Op(checked) => Some(checked),
            _ => None,
        })
        .collect()
}

fn write(at: u8, data: &[u8]) -> Op {
    rig().chip.write(at, data)
}

#[test]
fn verify_all_expects_the_defaults_and_defined_bits_of_the_map() {
    let plan = plan("verify: all");
    let verify = transfers(&plan)[0];
    assert_eq!(verify.op, rig().chip.read(0x00, 17));
    let values = Vec::from_iter(verify.cells.iter().map(|cell| cell.value));
    assert_eq!(values, [&[0x00, 0x08][..], &[0x00; 15]].concat());
    let masks = Vec::from_iter(verify.cells.iter().map(|cell| cell.mask));
    assert_eq!(masks[..5], [0xFF, 0x0F, 0x1F, 0x07, 0x00]);
    assert_eq!(masks[5..], [0xFF, 0xFF, 0x0F].repeat(4));
}

#[rstest]
#[case("show: ones", 0x05, 12)]
#[case("write: {at: 0x0E, pattern: ones}", 0x0E, 3)]
fn a_pattern_ends_with_the_ram(#[case] step: &str, #[case] at: u8, #[case] length: usize) {
    let plan = plan(&format!("{step}, verify: all"));
    assert_eq!(transfers(&plan)[0].op, write(at, &vec![0xFF; length]));
}

#[test]
fn a_picture_is_written_in_rows_of_the_map() {
    // In picture 0 the segments take turns to be lit on COM0 and COM1, COM0 and COM2, and COM1
    // and COM2.
    let plan = plan("show: {code: 0}, verify: all");
    let rows = [
        [0xDB, 0xB6, 0x6D],
        [0x6D, 0xDB, 0xB6],
        [0xB6, 0x6D, 0xDB],
        [0x00, 0x00, 0x00],
    ];
    assert_eq!(transfers(&plan)[0].op, write(0x05, &rows.concat()));
}

#[rstest]
#[case("verify: 0x10", None)]
#[case("verify: 0x11", Some(17))]
#[case("verify: 0x08..0x06", Some(17))]
#[case("every_value: 0x05", None)]
#[case("every_value: 0x04", Some(9))]
#[case("every_value: 0x05..0x11", Some(22))]
fn addresses_are_checked_against_the_map(#[case] step: &str, #[case] column: Option<u32>) {
    let found = plan(step).diagnostics;
    assert!(found.iter().all(|found| !found.is_warning()));
    let places = found.iter().flat_map(|found| &found.snippet);
    assert_eq!(
        Vec::from_iter(places.map(|(at, _)| (at.line, at.column))),
        Vec::from_iter(column.map(|column| (2, column)))
    );
}

#[rstest]
#[case("0x17", 0)]
#[case("0x18", 1)]
fn a_case_for_another_part_may_use_any_parts_addresses(#[case] at: &str, #[case] errors: usize) {
    let text = format!("name: s\nonly: {{parts: [PCF8553]}}\nsteps: [verify: {at}]");
    let plan = Plan::from_text("s.yaml", &text, &rig());
    assert_eq!(plan.diagnostics.len(), errors);
}

#[test]
fn a_write_past_the_map_is_warned_of_with_its_last_address() {
    let plan = plan("write: {at: 0x10, data: [1, 2]}, verify: all");
    let [warning] = &plan.diagnostics[..] else {
        panic!("{:?}", plan.diagnostics);
    };
    assert_eq!(warning.warning, Some("past-end"));
    assert!(warning.message.contains("10h"), "{warning}");
}
