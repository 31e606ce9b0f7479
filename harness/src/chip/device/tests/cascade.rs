//! The PCF8577C. Sections and tables are those of its own data sheet.
//!
//! In a control byte, bit 7 is MODE, bit 6 is BANK, bits 5:3 are the subaddress and bits 2:0 are
//! the register (docs/datasheets.md).

use rstest::rstest;

use super::{lit_elements, reset_chip};
use crate::base::wire::Bus;
use crate::chip::device::{Chip, ShadowState};
use crate::chip::part::settings::{Bank, Mux, Setting};

fn cascade(subaddresses: &[u8]) -> (Chip, ShadowState) {
    let (mut chip, shadow) = reset_chip("PCF8577C", Bus::I2c);
    chip.subaddresses = subaddresses.to_vec();
    (chip, shadow)
}

/// §7.3 to §7.6, and §8.3 for the rollover. The registers are cleared at power-on (§7.8).
#[rstest]
#[case::direct_steps_by_two(0, 0x00, [1, 0, 2, 0, 3, 0, 0, 0])]
#[case::direct_loads_the_hidden_bank(0, 0x01, [0, 1, 0, 2, 0, 3, 0, 0])]
#[case::bank_does_not_affect_loading(0, 0x40, [1, 0, 2, 0, 3, 0, 0, 0])]
#[case::duplex_steps_by_one(0, 0x82, [0, 0, 1, 2, 3, 0, 0, 0])]
#[case::another_subaddress(0, 0x08, [0; 8])]
#[case::on_into_the_next_device(0, 0x06, [0, 0, 0, 0, 0, 0, 1, 0])]
#[case::on_from_the_previous_device(1, 0x06, [2, 0, 3, 0, 0, 0, 0, 0])]
#[case::rollover(0, 0x3E, [2, 0, 3, 0, 0, 0, 0, 0])]
#[case::direct_compares_a2(0, 0x20, [0; 8])]
#[case::duplex_ignores_a2(0, 0xA0, [1, 2, 3, 0, 0, 0, 0, 0])]
fn data_goes_where_the_segment_byte_vector_points(
    #[case] subaddress: u8,
    #[case] control: u8,
    #[case] registers: [u8; 8],
) {
    let (chip, mut shadow) = cascade(&[subaddress]);
    shadow.apply(&chip, &chip.write(control, &[1, 2, 3]));
    assert_eq!(shadow.values(), registers.map(Some));
}

/// §8.3: every device acknowledges the address and the control byte, but only the selected device
/// acknowledges data. The two data bytes here are for subaddresses 0 and 1.
#[rstest]
#[case(&[0], [true, false])]
#[case(&[0, 1], [true, true])]
#[case(&[2, 1], [false, true])]
#[case(&[2], [false, false])]
fn data_is_acknowledged_only_if_its_device_is_fitted(
    #[case] fitted: &[u8],
    #[case] data_acks: [bool; 2],
) {
    let (chip, mut shadow) = cascade(fitted);
    let prediction = shadow.apply(&chip, &chip.write(0x06, &[0xA5, 0x5A]));
    assert_eq!(prediction.acks, [[true; 2], data_acks].concat());
}

/// Tables 5 and 6: bit 7 of register 4 is S24, and bit 0 of register 7 is S25. Our segments are
/// numbered from 0.
#[rstest]
#[case::bank_a(0x00, &[(0, 23)])]
#[case::bank_b(0x40, &[(0, 24)])]
#[case::duplex(0x80, &[(0, 23), (1, 24)])]
#[case::duplex_ignores_the_bank(0xC0, &[(0, 23), (1, 24)])]
#[case::control_byte_for_another_device(0x48, &[(0, 24)])]
fn mode_and_bank_select_what_is_displayed(#[case] control: u8, #[case] lit: &[(u8, u8)]) {
    let (chip, mut shadow) = cascade(&[0]);
    shadow.apply(&chip, &chip.write(0x84, &[0x80, 0x00, 0x00, 0x01]));
    shadow.apply(&chip, &chip.write(control, &[]));
    assert_eq!(lit_elements(&chip, &shadow), lit);
}

/// §7.5 and §7.6.
#[rstest]
#[case(0x00, Setting::Bank(Bank::B), 0x40)]
#[case(0x40, Setting::Mux(Mux::Two), 0xC0)]
#[case(0xC0, Setting::Mux(Mux::Static), 0x40)]
fn a_setting_changes_only_its_control_bit(
    #[case] before: u8,
    #[case] setting: Setting,
    #[case] after: u8,
) {
    let (chip, mut shadow) = cascade(&[0]);
    shadow.apply(&chip, &chip.write(before, &[]));
    let ops = shadow.configure(&chip, &[setting]);
    assert_eq!(ops, Ok(vec![chip.write(after, &[])]));
}

#[test]
fn an_unknown_register_is_known_once_it_is_loaded() {
    let (chip, _) = cascade(&[0]);
    let mut shadow = ShadowState::unknown(chip.part);
    shadow.apply(&chip, &chip.write(0x02, &[0xA5]));
    let mut known = [None; 8];
    known[2] = Some(0xA5);
    assert_eq!(shadow.values(), known);
    assert!(shadow.knows(0, 8) && !shadow.knows(0, 7));
}

/// §7.8 gives the state after a power-on reset.
#[test]
fn the_reset_sequence_gives_the_power_on_state() {
    let (chip, power_on) = cascade(&[1]);
    let mut shadow = power_on;
    shadow.apply(&chip, &chip.write(0xC8, &[0xFF; 8]));
    assert_eq!(shadow.values(), [Some(0xFF); 8]);
    for op in chip.reset() {
        shadow.apply(&chip, &op);
    }
    assert_eq!(shadow, power_on);
}
