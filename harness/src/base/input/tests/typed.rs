//! Turning nodes into typed values.

use rstest::rstest;
use serde::Deserialize;

use crate::base::input::parse;
use crate::base::input::shape::{OneOrMany, ShortOrFull};
use crate::base::parse::Byte;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(default)]
    data: OneOrMany<Byte>,
    target: Option<ShortOrFull<Byte, Target>>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct Target {
    at: Byte,
}

fn read(text: &str) -> File {
    parse(text).unwrap().deserialize().unwrap()
}

#[test]
fn a_list_of_one_needs_no_brackets() {
    assert_eq!(read("data: 2Ch").data.0, [Byte(44)]);
    assert_eq!(read("data: [1, 0x10]").data.0, [Byte(1), Byte(16)]);
}

#[test]
fn a_value_has_a_short_and_a_full_form() {
    let (short, full) = (read("target: 4").target, read("target: {at: 4}").target);
    assert!(matches!(short, Some(ShortOrFull::Short(Byte(4)))));
    assert!(matches!(
        full,
        Some(ShortOrFull::Full(Target { at: Byte(4) }))
    ));
}

#[rstest]
#[case::bad_list_item("target: 1\ndata: [1, 256]", (2, 11))]
#[case::bad_nested_value("target:\n  at: 08", (2, 7))]
#[case::unknown_key("data: 1\ntraget: 1", (2, 1))]
#[case::unknown_nested_key("target:\n  at: 1\n  to: 2", (3, 3))]
#[case::missing_key("data: 1\ntarget: {}", (2, 1))]
#[case::wrong_shape("target:\n  at: [1]", (2, 7))]
fn an_error_points_at_the_mistake(#[case] text: &str, #[case] expected: (u32, u32)) {
    let root = parse(text).unwrap();
    let error = root.deserialize::<File>().unwrap_err();
    assert_eq!((error.at.line, error.at.column), expected);
    assert_eq!(root.deserialize_fast::<File>(&[]).unwrap_err(), error);
}
