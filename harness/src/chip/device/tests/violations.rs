//! The violations that the bytes of a write can contain.
//!
//! `NoClock` and `ClockContention` also depend on what the rig does with CLK, so the planner finds
//! those.

use rstest::rstest;

use super::reset_chip;
use crate::base::wire::Bus;
use crate::chip::device::Violation::{self, PastEnd, ReservedBits, ResetValue};

/// Table 9 defines the reset codes, Table 5 the bits that must be 0 and the bits that are ignored,
/// and §11.1.4.1 the last register. The PCA8551's FF also has bit 4.
#[rstest]
#[case::no_reset("PCF8551A", &[0x00, 0x00], &[])]
#[case::reset("PCF8551A", &[0x00, 0x2C], &[])]
#[case::another_code("PCF8551A", &[0x00, 0x2D], &[ResetValue])]
#[case::data_straight_after_a_reset("PCF8551A", &[0x00, 0x2C, 0x04], &[ResetValue])]
#[case::every_defined_bit("PCF8551A", &[0x01, 0x0F, 0x1F, 0x07], &[])]
#[case::device_ctrl("PCF8551A", &[0x01, 0x10], &[ReservedBits])]
#[case::wider_ff("PCA8551A", &[0x01, 0x10], &[])]
#[case::display_ctrl_1("PCF8551A", &[0x02, 0x20], &[ReservedBits])]
#[case::display_ctrl_2("PCF8551A", &[0x03, 0x08], &[ReservedBits])]
#[case::ignored_bits_of_the_last_register("PCF8551A", &[0x17, 0xFF], &[])]
#[case::past_the_end_counts_once("PCF8551A", &[0x17, 0x00, 0x01, 0x02], &[PastEnd])]
#[case::address_out_of_range("PCF8551A", &[0x1F, 0x00], &[PastEnd])]
#[case::several("PCF8551A", &[0x00, 0x01, 0x80], &[ResetValue, ReservedBits])]
#[case::another_family("PCF8577C", &[0x00, 0x2D, 0xFF], &[])]
fn a_write_has_these_violations(
    #[case] part: &str,
    #[case] bytes: &[u8],
    #[case] expected: &[Violation],
) {
    let (chip, mut shadow) = reset_chip(part, Bus::I2c);
    let prediction = shadow.apply(&chip, &chip.send(bytes.to_vec()));
    let found = prediction.violations(chip.part).into_iter();
    assert_eq!(Vec::from_iter(found.map(|(kind, _)| kind)), expected);
}
