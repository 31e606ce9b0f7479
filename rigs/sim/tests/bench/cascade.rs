//! Tests of the PCF8577C model.

use pcf8551_hil_sim::Output::{Com, Seg};
use pcf8551_hil_sim::Setup;
use rstest::rstest;

use crate::master::{MS, Master, assert_near, mean, rms, setup};

const FRAME: f64 = 1.0 / 90.0;

fn element(master: &mut Master, com: u8, seg: u8) -> f64 {
    master.bench.advance(10 * MS);
    let samples = master.across(Com(com), Seg(seg), FRAME, 400);
    assert_near(mean(&samples), 0.0, 0.005);
    rms(&samples)
}

#[rstest]
#[case::direct_across_devices(&[0, 1], 0x00, "111111110")]
#[case::duplex_across_devices(&[0, 1], 0x86, "11111111110")]
#[case::gap(&[0, 2], 0x06, "1000011110")]
#[case::rollover(&[0], 0x3D, "0011110")]
#[case::duplex_ignores_a2(&[0], 0xA7, "10")]
fn only_a_selected_device_acknowledges(
    #[case] fitted: &[u8],
    #[case] control: u8,
    #[case] expected: &str,
) {
    let mut master = Master::new(&Setup {
        subaddresses: fitted.into(),
        ..setup("PCF8577C")
    });
    let acks = master.write(&[vec![control], vec![0; expected.len()]].concat());
    let acks: String = acks
        .iter()
        .map(|&ack| if ack { '1' } else { '0' })
        .collect();
    assert_eq!(acks, format!("11{expected}"));
    assert_eq!(master.bench.take_violations(), []);
}

/// The example under Table 5: bit 0 of register 7 is S25 if BANK is 1.
#[test]
fn direct_drive_shows_one_bank_until_power_is_lost() {
    let mut master = Master::of("PCF8577C");
    master.write(&[0x07, 0x01, 0x00, 0x00, 0x00, 0x00]);
    assert_near(element(&mut master, 0, 24), 0.0, 0.005);
    master.write(&[0x40]);
    assert_near(element(&mut master, 0, 24), 1.0, 0.005);
    master.power_cycle();
    master.write(&[0x40]);
    assert_near(element(&mut master, 0, 24), 0.0, 0.005);
}

/// The example under Table 6: bit 7 of register 5 is S24 on BP2.
#[rstest]
fn duplex_shows_both_banks(#[values(0x85, 0xC5)] control: u8) {
    let mut master = Master::of("PCF8577C");
    master.write(&[control, 0x80]);
    assert_near(element(&mut master, 1, 23), 0.791, 0.005);
    assert_near(element(&mut master, 0, 23), 0.354, 0.005);
}
