//! Decodes the traffic of a part whose RAM layout is not the PCF8551's.

use rstest::rstest;

use super::traffic::{WRITE, broken_rules, i2c, play, read, write};
use crate::base::wire::Bus;
use crate::chip::device::{ShadowState, Violation};
use crate::chip::part::test_part::TEST_PART;
use crate::trace::{Checker, CheckerConfig, Event, Rule};

fn checker() -> Checker {
    let config = CheckerConfig::new(&TEST_PART, Bus::I2c);
    Checker::new(config, ShadowState::after_reset(&TEST_PART))
}

#[test]
fn display_data_lights_the_elements_of_the_map() {
    let mut checker = checker();
    let decoded = i2c(&[WRITE, 0x07, 0x08, 0x01, 0x02]);
    let annotation = checker.process(Event::Message(&decoded)).unwrap();
    let elements = (0..4).flat_map(|com| (0..20).map(move |seg| (com, seg)));
    let lit = Vec::from_iter(elements.filter(|&(com, seg)| checker.shadow.is_lit(com, seg)));
    assert_eq!(lit, [(0, 19), (1, 0), (1, 9)]);
    assert_eq!(
        annotation.description,
        "COM0 data (07h) ← 08; COM1 data (08h) ← 01 02"
    );
}

#[rstest]
#[case(&[0x10, 0x01], None)]
#[case(&[0x10, 0x01, 0x02], Some(Violation::PastEnd))]
#[case(&[0x04, 0x01], Some(Violation::ReservedBits))]
fn writes_are_judged_by_the_map(#[case] bytes: &[u8], #[case] violation: Option<Violation>) {
    let mut checker = checker();
    play(&mut checker, &[write(bytes)]);
    let expected = Vec::from_iter(violation.map(Rule::Violation));
    assert_eq!(broken_rules(&checker.results(0, None)), expected);
}

#[rstest]
#[case(0x08, None)]
#[case(0x04, Some(Rule::Readback))]
fn reads_are_compared_with_the_defaults_of_the_map(#[case] byte: u8, #[case] rule: Option<Rule>) {
    let mut checker = checker();
    play(&mut checker, &[write(&[0x01]), read(byte)]);
    assert_eq!(
        broken_rules(&checker.results(0, None)),
        Vec::from_iter(rule)
    );
}

#[test]
fn the_advice_takes_its_addresses_from_the_map() {
    let results = checker().results(0, None);
    let rule = Rule::Violation(Violation::PastEnd);
    let (info, _) = results.iter().find(|(info, _)| info.rule == rule).unwrap();
    assert_eq!(info.shows, "No write goes past 10h");
    assert_eq!(
        info.remedy,
        "start at 05h for the display data, and send at most 12 bytes of it"
    );
}
