//! Parsing text into nodes: values, positions and limits.

use rstest::rstest;

use crate::base::input::{parse, parse_with_file_index};

#[rstest]
#[case::scalars_stay_text("[08, 00101100, 1.50, no]", "[08, 00101100, 1.50, no]")]
#[case::keys_are_lower_case("Name: Text", "{name: Text}")]
#[case::absent_values("a:\nb: ~\nc: '~'", r#"{a: {}, b: {}, c: "~"}"#)]
#[case::alias("a: &x [1]\nb: *x", "{a: [1], b: [1]}")]
#[case::own_keys_override_merged("<<: {a: 1, b: 1}\na: 2", "{b: 1, a: 2}")]
#[case::earlier_merges_override_later("<<: [{a: 1}, {a: 2, b: 2}]", "{a: 1, b: 2}")]
#[case::empty_documents("---\n---\na: 1\n---\n", "{a: 1}")]
fn text_becomes_a_tree(#[case] text: &str, #[case] tree: &str) {
    assert_eq!(parse(text).unwrap().to_flow_yaml(), tree);
}

#[test]
fn positions_count_characters_and_keep_the_file_index() {
    let root = parse_with_file_index("# comment\nµ: [x, ünï]\nempty:\n", 3).unwrap();
    let found = [
        root.entry("µ").unwrap().at,
        root.get_or_self("µ").item_or_self(1).at,
        root.get_or_self("empty").at,
    ];
    assert_eq!(
        found.map(|at| (at.file, at.line, at.column, at.width)),
        [(3, 2, 1, 1), (3, 2, 8, 3), (3, 3, 1, 5)]
    );
}

#[test]
fn a_missing_key_or_item_falls_back_to_its_parent() {
    let root = parse("a: 1\nlist: [x]").unwrap();
    let list = root.get("list").unwrap();
    assert_eq!(
        (root.get_or_self("b").at, list.item_or_self(1).at),
        (root.at, list.at)
    );
}

#[rstest]
#[case::empty("# only a comment\n", (1, 1))]
#[case::second_document("a: 1\n---\nb: 2", (3, 1))]
#[case::duplicate_key("a: 1\nb: 2\nA: 3", (3, 1))]
#[case::list_as_key("a: 1\n[b]: 2", (2, 1))]
#[case::tag("a: !!str x", (1, 4))]
#[case::merge_of_a_scalar("<<: [{a: 1}, x]", (1, 14))]
#[case::recursive_alias("a: &x [*x]", (1, 8))]
#[case::invalid_yaml("a: 1\nb: c: d", (2, 5))]
fn a_mistake_is_refused_at_its_position(#[case] text: &str, #[case] expected: (u32, u32)) {
    let at = parse(text).unwrap_err().at;
    assert_eq!((at.line, at.column), expected);
}

fn nested(depth: usize, inner: &str) -> String {
    "[".repeat(depth) + inner + &"]".repeat(depth)
}

#[rstest]
#[case(32, true)]
#[case(33, false)]
fn nesting_is_limited_even_through_aliases(#[case] depth: usize, #[case] is_allowed: bool) {
    assert_eq!(parse(&nested(depth, "x")).is_ok(), is_allowed);
    let aliased = format!("[&a {}, {}]", nested(20, "x"), nested(depth - 21, "*a"));
    assert_eq!(parse(&aliased).is_ok(), is_allowed);
}

/// Each anchor counts as about 1000 values, of the 100,000 that a file may have.
#[rstest]
fn expansion_by_aliases_is_limited(
    #[values(format!("[{}]", "x,".repeat(999)), "x".repeat(32_000))] anchor: String,
) {
    let with_aliases = |count| parse(&format!("[&a {anchor}{}]", ", *a".repeat(count)));
    assert!((95_000..100_000).contains(&with_aliases(95).unwrap().expanded_size()));
    assert!(with_aliases(100).is_err());
}
