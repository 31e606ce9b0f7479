//! Tests of the PCF8551 family's LCD waveforms.

use pcf8551_hil_sim::Output::{self, Com, Seg};
use rstest::rstest;

use crate::master::{MS, Master, assert_near, mean, rms};

const FRAME: f64 = 1.0 / 64.0;

/// Returns a running display with SEG0 on and SEG1 off on COM0.
fn showing(display_1: u8, display_2: u8) -> Master {
    let mut master = Master::of("PCF8551A");
    master.write(&[0x02, display_1 | 1, display_2, 0x01]);
    master.bench.advance(10 * MS);
    master
}

/// The expected values are from Table 12, and Equations 3 and 4.
#[rstest]
#[case(0x0C, 1.0, 0.0)]
#[case(0x08, 0.745, 0.333)]
#[case(0x04, 0.638, 0.333)]
#[case(0x00, 0.577, 0.333)]
#[case(0x0E, 1.0, 0.0)]
#[case(0x0A, 0.791, 0.354)]
#[case(0x06, 0.707, 0.408)]
#[case(0x02, 0.661, 0.433)]
fn rms_and_no_dc(
    #[case] mode: u8,
    #[case] on: f64,
    #[case] off: f64,
    #[values(0, 1)] inversion: u8,
) {
    let mut master = showing(mode, inversion);
    for (seg, expected) in [(0, on), (1, off)] {
        let samples = master.across(Com(0), Seg(seg), 2.0 * FRAME, 960);
        assert_near(rms(&samples), expected, 0.002);
        assert_near(mean(&samples), 0.0, 0.002);
    }
}

#[rstest]
#[case::line(0, false)]
#[case::frame(1, true)]
fn only_frame_inversion_leaves_dc_within_a_frame(#[case] inversion: u8, #[case] dc: bool) {
    let mut master = showing(0x0C, inversion);
    let samples = master.across(Com(0), Seg(0), 3.0 * FRAME, 1_200);
    let worst = samples
        .windows(400)
        .map(|frame| mean(frame).abs())
        .fold(0.0, f64::max);
    assert_eq!(worst > 0.5, dc, "{worst}");
}

/// The expected elements are from Table 10.
#[rstest]
#[case(0x08, 3, 0, 35)]
#[case(0x0A, 0, 1, 8)]
#[case(0x10, 7, 2, 23)]
#[case(0x16, 2, 3, 26)]
fn a_bit_drives_one_element(#[case] at: u8, #[case] bit: u8, #[case] com: u8, #[case] seg: u8) {
    let mut master = showing(0, 0);
    master.write(&[0x04, 0x00]);
    master.write(&[at, 1 << bit]);
    let elements = (0..4).flat_map(|com| (0..36).map(move |seg| (com, seg)));
    let on =
        elements.filter(|&(com, seg)| rms(&master.across(Com(com), Seg(seg), FRAME, 16)) > 0.45);
    assert_eq!(on.collect::<Vec<_>>(), [(com, seg)]);
}

/// The expected pairs are from §9.3.1.
#[rstest]
#[case(0x00, &[])]
#[case(0x04, &[(1, 3)])]
#[case(0x08, &[(0, 2), (1, 3)])]
#[case(0x0C, &[(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)])]
fn spare_backplanes_repeat_others(#[case] mode: u8, #[case] tied: &[(u8, u8)]) {
    let mut master = showing(mode, 0);
    let pairs = (0..4).flat_map(|a| (a + 1..4).map(move |b| (a, b)));
    let same = pairs.filter(|&(a, b)| rms(&master.across(Com(a), Com(b), FRAME, 48)) < 0.01);
    assert_eq!(same.collect::<Vec<_>>(), tied);
}

/// Counts how often the signal's magnitude rises from under a half to over a half.
fn rises(samples: &[f64]) -> usize {
    samples
        .windows(2)
        .filter(|pair| pair[0].abs() < 0.5 && pair[1].abs() > 0.5)
        .count()
}

#[rstest]
fn blink_rates_hold_at_any_frame_frequency(
    #[values((0, 0), (1, 2), (2, 4), (3, 8))] blinks: (u8, usize),
    #[values(0x00, 0x08)] device: u8,
) {
    let mut master = showing(0x0C, blinks.0 << 1);
    master.write(&[0x01, device]);
    master.bench.advance(100 * MS);
    assert_eq!(rises(&master.across(Com(0), Seg(0), 4.0, 400)), blinks.1);
}

#[test]
fn an_external_clock_sets_the_frame_frequency() {
    let mut master = showing(0x0C, 0);
    master.write(&[0x01, 0x06]);
    master.bench.drive_clock(Some(5 * MS));
    // Com(9) does not exist, and so is at VSS.
    assert_eq!(rises(&master.across(Com(0), Com(9), 1.0, 1_000)), 100);
    master.bench.drive_clock(None);
    assert_eq!(rises(&master.across(Com(0), Com(9), 1.0, 1_000)), 0);
}

#[rstest]
fn outputs_rest_at_vss_and_the_adc_is_imperfect(
    #[values([0x00, 0x2C], [0x02, 0x00])] write: [u8; 2],
    #[values(Com(0), Com(3), Seg(0))] output: Output,
) {
    let mut master = showing(0, 0);
    master.write(&write);
    let sample = |_| {
        master.bench.advance(MS);
        f64::from(master.bench.adc(output, 1.0))
    };
    let codes: Vec<_> = (0..1_000).map(sample).collect();
    let offset = mean(&codes);
    assert_near(offset, 3.0, 0.5);
    assert_near((rms(&codes).powi(2) - offset.powi(2)).sqrt(), 2.0, 0.3);
}
