//! Tests of the setups that `Bench::new` refuses, and of the names that it accepts.

use pcf8551_hil_sim::{Bench, Bus, Setup, SetupList, names};
use rstest::rstest;

use crate::master::setup;

fn listing(list: SetupList, entries: &[&str]) -> Setup {
    let mut setup = Setup::default();
    *match list {
        SetupList::Faults => &mut setup.faults,
        SetupList::Quirks => &mut setup.quirks,
        SetupList::WiringFaults => &mut setup.wiring_faults,
    } = entries.iter().map(|&entry| entry.into()).collect();
    setup
}

#[rustfmt::skip]
#[rstest]
#[case(setup("PCF8552"), "part: there is no model of a `PCF8552`")]
#[case(Setup { bus: Bus::Spi, ..Setup::default() }, "bus: the PCF8551A does not have this bus")]
#[case(Setup { address: 0x70, ..setup("PCF8553") }, "address: 0x70 is outside 0x38..0x3B")]
#[case(Setup { oscillator: f64::NAN, ..Setup::default() }, "oscillator: NaN is outside")]
#[case(Setup { subaddresses: vec![], ..setup("PCF8577C") }, "subaddresses: needs")]
#[case(Setup { subaddresses: vec![0, 0], ..setup("PCF8577C") }, "subaddresses: needs")]
#[case(Setup { subaddresses: vec![8], ..setup("PCF8577C") }, "subaddresses: needs")]
#[case(listing(SetupList::Faults, &["pointer-wraps", "wraps"]), "faults[1]: unknown fault `wraps`")]
#[case(listing(SetupList::Faults, &["pointer-wraps@1"]), "faults[0]: the fault `pointer-wraps` takes no position")]
#[case(listing(SetupList::Faults, &["pin-reset-dead"]), "does not apply to a PCF8551A on I²C")]
#[case(listing(SetupList::Faults, &["ram-bit-stuck-low@0x08.4"]), "the first is `0x04.0` and the last `0x17.3`")]
#[case(listing(SetupList::Quirks, &["shy"]), "quirks[0]: unknown quirk `shy`")]
#[case(listing(SetupList::Quirks, &["duty-47", "duty-53"]), "quirks[1]: `duty-53` contradicts")]
#[case(listing(SetupList::WiringFaults, &[""]), "wiring_faults[0]: unknown wiring fault ``")]
fn a_bad_setup_is_refused_with_its_cause(#[case] setup: Setup, #[case] expected: &str) {
    let message = Bench::new(&setup).unwrap_err().to_string();
    assert!(message.contains(expected), "{message}");
}

#[rstest]
#[case(SetupList::Faults, "bias-ignored")]
#[case(SetupList::Quirks, "jitter")]
#[case(SetupList::WiringFaults, "no-chip")]
fn every_name_is_accepted_in_any_letter_case(#[case] list: SetupList, #[case] sample: &str) {
    let names = names(list, &Setup::default());
    assert!(names.contains(&sample));
    for name in names {
        Bench::new(&listing(list, &[&name.to_uppercase()])).unwrap();
    }
}
