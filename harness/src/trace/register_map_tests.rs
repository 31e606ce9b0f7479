//! Decodes the traffic of a part whose RAM layout is not the PCF8551's.

use rstest::rstest;

use super::judge::Account;
use super::{Checker, CheckerConfig, Event, Rule, Seen};
use crate::base::wire::{Bus, MessageEnd, MessageStart};
use crate::chip::device::{ShadowState, Violation};
use crate::chip::part::test_part::TEST_PART;

/// The I²C address 38h, with the R/W bit.
const WRITE: u8 = 0x70;
const READ: u8 = 0x71;

fn judge() -> Checker {
    let subject = CheckerConfig::new(&TEST_PART, Bus::I2c);
    Checker::new(subject, ShadowState::after_reset(&TEST_PART))
}

/// Shows the judge one I²C message in which every byte is acknowledged.
fn send(judge: &mut Checker, bytes: &[u8]) -> Account {
    let mut seen = Seen::new(0, MessageStart::Start);
    seen.message.bytes = bytes.to_vec();
    seen.message.acks = vec![true; bytes.len()];
    seen.message.closing = MessageEnd::Stop;
    judge.take(Event::Message(&seen)).unwrap()
}

fn broken_rules(judge: &Checker) -> Vec<Rule> {
    let scores = judge.scores(0, None);
    let broken = scores.iter().filter(|(_, score)| score.broken > 0);
    broken.map(|(about, _)| about.rule).collect()
}

#[test]
fn display_data_lights_the_elements_of_the_map() {
    let mut judge = judge();
    let account = send(&mut judge, &[WRITE, 0x07, 0x08, 0x01, 0x02]);
    let elements = (0..4).flat_map(|com| (0..20).map(move |seg| (com, seg)));
    let lit = Vec::from_iter(elements.filter(|&(com, seg)| judge.memory.is_lit(com, seg)));
    assert_eq!(lit, [(0, 19), (1, 0), (1, 9)]);
    assert_eq!(
        account.words,
        "COM0 data (07h) ← 08; COM1 data (08h) ← 01 02"
    );
}

#[rstest]
#[case(&[WRITE, 0x10, 0x01], None)]
#[case(&[WRITE, 0x10, 0x01, 0x02], Some(Violation::PastEnd))]
#[case(&[WRITE, 0x04, 0x01], Some(Violation::ReservedBits))]
fn writes_are_judged_by_the_map(#[case] bytes: &[u8], #[case] violation: Option<Violation>) {
    let mut judge = judge();
    send(&mut judge, bytes);
    let expected = Vec::from_iter(violation.map(Rule::Violation));
    assert_eq!(broken_rules(&judge), expected);
}

#[rstest]
#[case(0x08, None)]
#[case(0x04, Some(Rule::Readback))]
fn reads_are_compared_with_the_defaults_of_the_map(#[case] byte: u8, #[case] rule: Option<Rule>) {
    let mut judge = judge();
    send(&mut judge, &[WRITE, 0x01]);
    send(&mut judge, &[READ, byte]);
    assert_eq!(broken_rules(&judge), Vec::from_iter(rule));
}

#[test]
fn the_advice_takes_its_addresses_from_the_map() {
    let scores = judge().scores(0, None);
    let rule = Rule::Violation(Violation::PastEnd);
    let (about, _) = scores.iter().find(|(about, _)| about.rule == rule).unwrap();
    assert_eq!(about.shows, "No write goes past 10h");
    assert_eq!(
        about.remedy,
        "start at 05h for the display data, and send at most 12 bytes of it"
    );
}
