//! Turning errors into diagnostics, and showing them.

use rstest::rstest;

use crate::base::input::{Diagnostic, Position, Source};

fn diagnose(line: u32, column: u32, width: u32) -> Diagnostic {
    let at = Position {
        line,
        column,
        width,
        ..Position::START
    };
    let source = Source::new("f.yaml", "a: 1\nµ: wröng\n".as_bytes()).unwrap();
    source.diagnose(at.error("message"))
}

#[rstest]
#[case::within_the_file(1, 4, "f.yaml:1:4", "a: 1")]
#[case::past_the_end(3, 1, "f.yaml:2:9", "µ: wröng")]
fn a_diagnostic_has_its_location_and_its_line(
    #[case] line: u32,
    #[case] column: u32,
    #[case] location: &str,
    #[case] text: &str,
) {
    let diagnostic = diagnose(line, column, 1);
    assert_eq!(diagnostic.location().as_deref(), Some(location));
    assert_eq!(diagnostic.snippet.unwrap().1, text);
}

#[test]
fn a_mistake_on_the_command_line_has_no_location() {
    assert_eq!(Diagnostic::for_file("", "message").location(), None);
}

#[rstest]
#[case::the_value(5, 5)]
#[case::no_width(0, 1)]
#[case::past_the_end_of_the_line(50, 5)]
fn the_underline_counts_characters(#[case] width: u32, #[case] carets: usize) {
    assert_eq!(diagnose(2, 4, width).render().matches('^').count(), carets);
}

#[test]
fn a_warning_is_named_once_and_can_become_an_error() {
    let warning = Diagnostic::for_file("f", "x").into_warning("name");
    let warning = warning.into_warning("name");
    assert_eq!(
        (warning.warning, &*warning.message),
        (Some("name"), "x (name)")
    );
    assert!(!warning.into_error().is_warning());
}

#[test]
fn control_characters_never_reach_the_terminal() {
    let diagnostic = Diagnostic::for_file("f\x07", "x\x07");
    assert!(!(diagnostic.render() + &diagnostic.to_string()).contains('\x07'));
}
