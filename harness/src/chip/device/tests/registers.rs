//! The parts with readable registers, on I²C and on SPI.

use rstest::rstest;

use super::{lit_elements, reset_chip};
use crate::base::wire::{Bus, Direction, I2cMessage, Op, SpiFrame};
use crate::chip::device::{Chip, ShadowState, Unsupported, WrittenSpan};
use crate::chip::part::settings::Setting::{self, ClockOut, Display};
use crate::chip::part::settings::{Bank, Bias, Blink, FrameFrequency, Inversion, Mux, Oscillator};

fn pcf8551(bus: Bus) -> (Chip, ShadowState) {
    match bus {
        Bus::I2c => reset_chip("PCF8551A", bus),
        Bus::Spi => reset_chip("PCF8551B", bus),
    }
}

/// Returns the registers 00h to 17h after a reset (§8.3.2, Tables 6 to 9), with these `changes`.
fn defaults_with(changes: &[(u8, u8)]) -> Vec<Option<u8>> {
    let mut values = vec![Some(0x00); 0x18];
    values[0x01] = Some(0x04);
    for &(register, byte) in changes {
        values[usize::from(register)] = Some(byte);
    }
    values
}

/// Returns the position of the address pointer, which is where an I²C read starts (§11.1.4.2).
fn pointer(mut shadow: ShadowState) -> Option<u8> {
    let (chip, _) = pcf8551(Bus::I2c);
    shadow.apply(&chip, &chip.read_at_pointer(1)).reads[0]
}

/// Returns a transfer of `bytes` that ends after four bits of the last one.
fn cut_write(bus: Bus, bytes: &[u8]) -> Op {
    let (write, cut) = (bytes.to_vec(), Some(4));
    match bus {
        Bus::I2c => Op::I2c(vec![I2cMessage {
            cut,
            ..I2cMessage::new(0x38, Direction::Write(write))
        }]),
        Bus::Spi => Op::Spi(SpiFrame {
            write,
            read: 0,
            cut,
        }),
    }
}

/// §8.1, §11.1.4.1 and §11.2.1.1.
#[rstest]
#[case::no_data(&[0x09], &[], 0x09)]
#[case::one_byte(&[0x09, 0xA5], &[(0x09, 0xA5)], 0x0A)]
#[case::from_control_into_ram(&[0x03, 0x01, 0xA5], &[(0x03, 0x01), (0x04, 0xA5)], 0x05)]
#[case::stops_at_18h(&[0x17, 0x0F, 0xA5, 0x2C, 0x5A], &[(0x17, 0x0F)], 0x18)]
#[case::reset_code_elsewhere(&[0x04, 0x2C], &[(0x04, 0x2C)], 0x05)]
fn a_write_stores_each_byte_and_increments_the_pointer(
    #[values(Bus::I2c, Bus::Spi)] bus: Bus,
    #[case] bytes: &[u8],
    #[case] changes: &[(u8, u8)],
    #[case] next: u8,
) {
    let (chip, mut shadow) = pcf8551(bus);
    shadow.apply(&chip, &chip.send(bytes.to_vec()));
    assert_eq!(shadow.values(), defaults_with(changes));
    assert_eq!(pointer(shadow), Some(next));
}

/// §11.1.4.1 and §11.2.1.1. Only I²C has acknowledges.
#[rstest]
fn a_write_to_an_address_out_of_range_is_acknowledged_and_ignored(
    #[values((Bus::I2c, 4), (Bus::Spi, 0))] (bus, acks): (Bus, usize),
    #[values(0x18, 0x1F)] at: u8,
) {
    let (chip, mut shadow) = pcf8551(bus);
    let prediction = shadow.apply(&chip, &chip.write(at, &[0xA5, 0x5A]));
    assert_eq!(prediction.acks, vec![true; acks]);
    assert_eq!(shadow.values(), defaults_with(&[]));
}

/// §8.3.3 and Table 9: only 2Ch resets, it also clears the pointer, and 00h always reads as 00h.
/// That an undefined code does nothing is our assumption (docs/datasheets.md).
#[rstest]
#[case::reset(&[0x2C], &[], 0x00)]
#[case::reset_then_00h_rewritten(&[0x2C, 0x00, 0x08], &[(0x01, 0x08)], 0x02)]
#[case::no_reset(&[0x00], &[(0x03, 0x01), (0x04, 0xA5)], 0x01)]
#[case::undefined_code(&[0x2D], &[(0x03, 0x01), (0x04, 0xA5)], 0x01)]
fn only_the_reset_code_restores_the_defaults(
    #[values(Bus::I2c, Bus::Spi)] bus: Bus,
    #[case] data: &[u8],
    #[case] changes: &[(u8, u8)],
    #[case] next: u8,
) {
    let (chip, mut shadow) = pcf8551(bus);
    shadow.apply(&chip, &chip.write(0x03, &[0x01, 0xA5]));
    shadow.apply(&chip, &chip.write(0x00, data));
    assert_eq!(shadow.values(), defaults_with(changes));
    assert_eq!(pointer(shadow), Some(next));
}

/// §11.1.4.2 and §11.2.1.2. On I²C the chip acknowledges both addresses and the pointer.
#[rstest]
#[case(0x03, [0x03, 0x04, 0x05, 0x06])]
#[case(0x16, [0x16, 0x17, 0x18, 0x18])]
fn a_read_increments_the_pointer_until_18h(
    #[values((Bus::I2c, 3), (Bus::Spi, 0))] (bus, acks): (Bus, usize),
    #[case] at: u8,
    #[case] registers: [u8; 4],
) {
    let (chip, mut shadow) = pcf8551(bus);
    let prediction = shadow.apply(&chip, &chip.read(at, 4));
    assert_eq!(prediction.reads, registers.map(Some));
    assert_eq!(prediction.acks, vec![true; acks]);
    assert_eq!(shadow.values(), defaults_with(&[]));
}

/// Table 16.
#[test]
fn an_spi_read_sets_bit_7_of_the_address_byte() {
    let frame = SpiFrame {
        write: vec![0x84],
        read: 2,
        cut: None,
    };
    assert_eq!(pcf8551(Bus::Spi).0.read(0x04, 2), Op::Spi(frame));
}

/// Table 13: the chip's address is 38h.
#[test]
fn a_transfer_to_another_address_is_not_acknowledged_and_changes_nothing() {
    let (chip, mut shadow) = pcf8551(Bus::I2c);
    let before = shadow;
    let directions = [Direction::Write(vec![0x04, 0xA5]), Direction::Read(2)];
    let messages = directions.map(|direction| I2cMessage::new(0x39, direction));
    let prediction = shadow.apply(&chip, &Op::I2c(messages.into()));
    assert_eq!(prediction.acks, [false; 4]);
    assert_eq!(prediction.reads, [None; 2]);
    assert_eq!(shadow, before);
}

/// That a cut byte is dropped is our assumption (docs/datasheets.md).
#[rstest]
#[case::data(&[0x04, 0xA5, 0x5A], &[(0x04, 0xA5)], 0x05)]
#[case::pointer(&[0x04], &[], 0x00)]
fn a_byte_that_is_cut_short_is_dropped(
    #[values(Bus::I2c, Bus::Spi)] bus: Bus,
    #[case] bytes: &[u8],
    #[case] changes: &[(u8, u8)],
    #[case] next: u8,
) {
    let (chip, mut shadow) = pcf8551(bus);
    shadow.apply(&chip, &cut_write(bus, bytes));
    assert_eq!(shadow.values(), defaults_with(changes));
    assert_eq!(pointer(shadow), Some(next));
}

/// §11.1.4.2 does not say whether a byte that was only partly read increments the pointer.
#[rstest]
#[case::this_chip(0x38, Some(0x00), None)]
#[case::another_chip(0x39, None, Some(0x00))]
fn a_read_that_is_cut_short_leaves_the_pointer_unknown(
    #[case] address: u8,
    #[case] whole_byte: Option<u8>,
    #[case] next: Option<u8>,
) {
    let (chip, mut shadow) = pcf8551(Bus::I2c);
    let read = Op::I2c(vec![I2cMessage {
        cut: Some(4),
        ..I2cMessage::new(address, Direction::Read(2))
    }]);
    assert_eq!(shadow.apply(&chip, &read).reads, [whole_byte]);
    assert_eq!(pointer(shadow), next);
}

/// §8.3.2: without a power-on reset the registers are undefined until a software reset.
#[test]
fn an_unknown_state_becomes_known_by_writes_and_by_a_reset() {
    let (chip, _) = pcf8551(Bus::I2c);
    let mut shadow = ShadowState::unknown(chip.part);
    assert_eq!(pointer(shadow), None);

    shadow.apply(&chip, &chip.write(0x09, &[0xA5]));
    let mut known = vec![None; 0x18];
    (known[0x00], known[0x09]) = (Some(0x00), Some(0xA5));
    assert_eq!(shadow.values(), known);
    assert!(shadow.knows(1, 7) && !shadow.knows(1, 8) && !shadow.is_defined());

    shadow.apply(&chip, &chip.write(0x00, &[0x2C]));
    assert_eq!(shadow.values(), defaults_with(&[]));
    assert!(shadow.is_defined());
}

/// Table 10.
#[rstest]
#[case(0x04, 0x01, (0, 0))]
#[case(0x0A, 0x80, (1, 15))]
#[case(0x10, 0x02, (2, 17))]
#[case(0x17, 0x08, (3, 35))]
fn each_bit_of_display_data_lights_one_element(
    #[case] register: u8,
    #[case] byte: u8,
    #[case] element: (u8, u8),
) {
    let (chip, mut shadow) = pcf8551(Bus::I2c);
    shadow.apply(&chip, &chip.write(register, &[byte]));
    assert_eq!(lit_elements(&chip, &shadow), [element]);
}

/// Tables 6 to 8. Device_ctrl keeps its default of 04h in the other fields.
#[rstest]
#[case(Setting::Frame(FrameFrequency::Hz96), 0x01, 0x08)]
#[case(Setting::Oscillator(Oscillator::External), 0x01, 0x06)]
#[case(ClockOut(true), 0x01, 0x05)]
#[case(Setting::Boost(true), 0x02, 0x10)]
#[case(Setting::Mux(Mux::Three), 0x02, 0x04)]
#[case(Setting::Mux(Mux::Static), 0x02, 0x0C)]
#[case(Setting::Bias(Bias::Half), 0x02, 0x02)]
#[case(Display(true), 0x02, 0x01)]
#[case(Setting::Blink(Blink::Medium), 0x03, 0x04)]
#[case(Setting::Inversion(Inversion::Frame), 0x03, 0x01)]
fn a_setting_is_encoded_and_decoded_as_its_field(
    #[case] setting: Setting,
    #[case] register: u8,
    #[case] byte: u8,
) {
    let (chip, mut shadow) = pcf8551(Bus::I2c);
    let write = chip.write(register, &[byte]);
    assert_eq!(shadow.configure(&chip, &[setting]), Ok(vec![write.clone()]));
    shadow.apply(&chip, &write);
    assert!(shadow.registers().unwrap().settings().contains(&setting));
}

/// §8.2.1 and §8.2.1.1: the display must never be on without a clock.
#[rstest]
#[case::on(true, [[0x01, 0x05], [0x02, 0x01]])]
#[case::off(false, [[0x02, 0x00], [0x01, 0x05]])]
fn the_display_is_enabled_last_and_disabled_first(#[case] on: bool, #[case] writes: [[u8; 2]; 2]) {
    let (chip, mut shadow) = pcf8551(Bus::I2c);
    let ops = shadow.configure(&chip, &[Display(on), ClockOut(true)]);
    assert_eq!(ops, Ok(writes.map(|bytes| chip.send(bytes.into())).into()));
    shadow.apply(&chip, &chip.write(0x02, &[u8::from(!on)]));
    assert_eq!(shadow.configure(&chip, &[ClockOut(true), Display(on)]), ops);
}

/// Table 6: FF has two bits on the PCF8551, and three on the PCA8551.
#[test]
fn a_setting_that_the_part_lacks_is_refused() {
    let configure = |name, setting| {
        let (chip, shadow) = reset_chip(name, Bus::I2c);
        shadow.configure(&chip, &[setting])
    };
    let fastest = Setting::Frame(FrameFrequency::Hz256);
    let write = pcf8551(Bus::I2c).0.write(0x01, &[0x1C]);
    assert_eq!(configure("PCA8551A", fastest), Ok(vec![write]));
    assert!(matches!(
        configure("PCF8551A", fastest),
        Err(Unsupported::Value { key: "frame", .. })
    ));
    assert!(matches!(
        configure("PCF8551A", Setting::Bank(Bank::B)),
        Err(Unsupported::Field { key: "bank", .. })
    ));
}

#[rstest]
#[case::only_a_pointer(&[0x09], &[])]
#[case::display_data(&[0x09, 0xA5, 0x5A], &[0x09, 0x00, 0x00])]
#[case::a_control_register(&[0x02, 0x01], &[0x01, 0x04, 0x00, 0x00])]
#[case::past_the_end(&[0x17, 0x0F, 0xA5], &[0x17, 0x00])]
fn written_registers_get_their_defaults_before_the_reset(
    #[case] written: &[u8],
    #[case] restoring: &[u8],
) {
    let (chip, _) = pcf8551(Bus::I2c);
    let span = WrittenSpan::NONE.including(&chip.send(written.to_vec()));
    let writes = [restoring, &[0x00, 0x2C]].into_iter();
    let expected = writes
        .filter(|bytes| !bytes.is_empty())
        .map(|bytes| chip.send(bytes.to_vec()));
    assert_eq!(chip.restore_defaults(span), Vec::from_iter(expected));
}
