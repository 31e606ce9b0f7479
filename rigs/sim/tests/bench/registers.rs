//! Tests of the PCF8551 family's registers, pointer, resets and CLK.

use pcf8551_hil_sim::{Net, Setup};
use rstest::rstest;

use crate::master::{MS, Master, assert_near, setup};

const DEFAULTS: [u8; 24] = {
    let mut file = [0; 24];
    file[1] = 0x04;
    file
};

fn filled(name: &str) -> Master {
    let mut master = Master::of(name);
    master.write(&[&[0x01, 0xFC, 0xFE][..], &[0xFF; 21]].concat());
    master
}

#[rstest]
#[case("PCF8551A", 0x0C, 0x0F)]
#[case("PCF8551B", 0x0C, 0x0F)]
#[case("PCA8551A", 0x1C, 0x0F)]
#[case("PCA8551B", 0x1C, 0x0F)]
#[case("PCF8553", 0x0C, 0xFF)]
#[case("PCF8553/spi", 0x0C, 0xFF)]
fn defined_bits_are_stored_at_full_speed(#[case] part: &str, #[case] ff: u8, #[case] last: u8) {
    let mut master = filled(part);
    assert_eq!(master.read(0, 4), [0x00, ff, 0x1E, 0x07]);
    assert_eq!(master.read(4, 20), [0xFF, 0xFF, 0xFF, 0xFF, last].repeat(4));
    assert_eq!(master.bench.take_violations(), []);
}

#[rstest]
#[case::software(|master: &mut Master| drop(master.write(&[0x00, 0x2C])))]
#[case::pin(|master: &mut Master| master.pulse_reset(10_000))]
#[case::power(Master::power_cycle)]
fn a_reset_clears_registers_and_pointer(#[case] reset: fn(&mut Master)) {
    let mut master = filled("PCA8551A");
    reset(&mut master);
    assert_eq!(master.read_from_pointer(24), DEFAULTS);
    assert_eq!(master.bench.take_violations(), []);
}

#[test]
fn a_part_without_rst_ignores_that_net() {
    let mut master = filled("PCF8551A");
    master.pulse_reset(MS);
    assert_eq!(master.read(4, 1), [0xFF]);
}

#[test]
fn other_values_do_not_reset_and_move_the_pointer() {
    let mut master = filled("PCF8551A");
    for value in (0..=255).filter(|&value| value != 0x2C) {
        master.write(&[0x00, value]);
        assert_eq!(master.read_from_pointer(1), [0x0C]);
    }
}

#[test]
fn with_pore_low_the_registers_are_undefined() {
    let mut master = Master::new(&Setup {
        pore_high: false,
        ..setup("PCF8551A")
    });
    assert_ne!(master.read(0, 24), DEFAULTS);
}

#[rstest]
fn the_pointer_stops_at_18h(#[values("PCF8551A", "PCF8551B")] part: &str) {
    let mut master = Master::of(part);
    master.write(&[&[0x17, 0x05][..], &[0x2C; 300]].concat());
    assert_eq!(master.read(0, 23), DEFAULTS[..23]);
    assert_eq!(master.read(0x17, 4), [0x05, 0, 0, 0]);
}

#[rstest]
fn a_bad_pointer_is_acknowledged_and_ignored(#[values(0x18, 0x1F, 0x24, 0x84)] pointer: u8) {
    let mut master = Master::of("PCF8551A");
    assert_eq!(master.write(&[pointer, 0x55]), [true; 3]);
    assert_eq!(master.read(0, 24), DEFAULTS);
}

#[rstest]
fn a_cut_byte_is_dropped(#[values("PCF8551A", "PCF8551B")] part: &str, #[values(1, 7)] bits: u8) {
    let mut master = Master::of(part);
    master.open(&[0x04, 0xA5]);
    master.bits(0xFF, bits);
    master.stop();
    assert_eq!(master.read(4, 2), [0xA5, 0x00]);
}

#[rstest]
#[case("PCF8551A", 0x38)]
#[case("PCF8553", 0x39)]
#[case("PCF8553", 0x3B)]
#[case("PCF8577C", 0x3A)]
fn only_one_address_answers(#[case] part: &str, #[case] address: u8) {
    let mut master = Master::new(&Setup {
        address,
        ..setup(part)
    });
    let answers = |&tried: &u8| {
        master.address = tried;
        master.write(&[])[0]
    };
    assert_eq!((0..128).filter(answers).collect::<Vec<_>>(), [address]);
}

#[rstest]
#[case("PCF8551A", 0x01, 0x01, 256.0)]
#[case("PCF8551A", 0x05, 0x01, 512.0)]
#[case("PCF8551B", 0x09, 0x05, 576.0)]
#[case("PCF8553", 0x0D, 0x09, 512.0)]
#[case("PCF8551A", 0x01, 0x0D, 64.0)]
#[case("PCA8551A", 0x1D, 0x01, 2048.0)]
fn clk_follows_the_formula(
    #[case] part: &str,
    #[case] device: u8,
    #[case] display: u8,
    #[case] hz: f64,
) {
    let mut master = Master::new(&Setup {
        oscillator: 1.25,
        ..setup(part)
    });
    master.write(&[0x01, device, display]);
    master.bench.advance(3_600_000 * MS);
    assert_near(master.clock_hz().unwrap(), 1.25 * hz, 0.01);
}

#[rstest]
#[case::floats_without_coe(0x04, 0x01, true)]
#[case::low_in_power_down(0x05, 0x00, false)]
#[case::low_without_oscillator(0x07, 0x01, false)]
fn clk_does_not_toggle(#[case] device: u8, #[case] display: u8, #[case] level: bool) {
    let mut master = Master::of("PCF8551A");
    master.write(&[0x01, device, display]);
    assert_eq!(
        (master.clock_hz(), master.bench.level(Net::Clk)),
        (None, level)
    );
}
