//! Tests that every fault in the catalogue is accepted, and shows on every rig that meets its
//! needs.

use std::collections::HashSet;

use pcf8551_hil_sim::Output::{self, Com, Seg};
use pcf8551_hil_sim::{FaultVariant, InstrumentCapabilities, Net, Probes, Setup, catalogue};
use rstest::rstest;

use crate::exercise::{CASCADE_EXERCISES, REGISTER_EXERCISES, observations};
use crate::master::{MS, Master, assert_near, setup};

fn variants(setup: &Setup) -> impl Iterator<Item = FaultVariant> + use<> {
    catalogue(setup).into_iter().flat_map(|kind| kind.variants)
}

fn faulty(part: &str, spec: &str) -> Master {
    Master::new(&Setup {
        faults: vec![spec.into()],
        ..setup(part)
    })
}

fn wired(taps: &[Output]) -> Probes {
    Probes {
        clk: true,
        clk_drive: true,
        power: true,
        reset: true,
        pore_high: true,
        taps: taps.into(),
    }
}

fn everything() -> Probes {
    wired(&(0..4).map(Com).chain((0..40).map(Seg)).collect::<Vec<_>>())
}

/// Returns the variants that should show with these probes, but behave like a good chip.
fn undetected(
    good: &Setup,
    probes: &Probes,
    chosen: impl Fn(&FaultVariant) -> bool,
) -> Vec<String> {
    let exercises = if good.part == "PCF8577C" {
        CASCADE_EXERCISES
    } else {
        REGISTER_EXERCISES
    };
    let mut expected: Vec<_> = exercises
        .iter()
        .map(|&exercise| (exercise, observations(good, probes, exercise)))
        .collect();
    let is_undetected = |spec: &String| {
        let faulty = Setup {
            faults: vec![spec.clone()],
            ..good.clone()
        };
        let revealing = expected
            .iter()
            .position(|(exercise, good)| observations(&faulty, probes, *exercise) != *good);
        // Try this exercise first from now on, as it will probably reveal the next variant too.
        expected.swap(0, revealing.unwrap_or(0));
        revealing.is_none()
    };
    // These exercises stay well within the bus timing, so they cannot reveal `fails-at-corner`.
    // `hil selftest` covers those faults with the bridge.
    let observable = variants(good)
        .filter(|variant| !variant.spec.starts_with("fails-at-corner"))
        .filter(|variant| variant.missing_probes(probes).is_none() && chosen(variant));
    observable
        .map(|variant| variant.spec)
        .filter(is_undetected)
        .collect()
}

#[rstest]
#[ignore = "exhaustive: run by `.ci/run sweeps`"]
fn every_fault_shows_on_a_fully_wired_rig(
    #[values("PCF8551A", "PCA8551B", "PCF8553", "PCF8577C")] part: &str,
) {
    // The faults that need instruments are left to `hil selftest`.
    let all = InstrumentCapabilities {
        sweeps: true,
        own_vlcd: true,
        idd: true,
        ilcd: true,
    };
    assert!(
        variants(&setup(part))
            .all(|variant| variant.missing_equipment(&everything(), all).is_none())
    );
    assert_eq!(undetected(&setup(part), &everything(), |_| true), [""; 0]);
}

#[rstest]
fn a_fault_shows_on_any_rig_that_meets_its_needs(
    #[values("PCA8551A", "PCF8577C")] part: &str,
    #[values(wired(&[]), wired(&[Com(0), Com(3), Seg(0)]), wired(&[Com(1), Seg(7)]))]
    probes: Probes,
    #[values(true, false)] clk: bool,
) {
    let needs_a_probe =
        |variant: &FaultVariant| variant.missing_probes(&Probes::default()).is_some();
    assert_eq!(
        undetected(&setup(part), &Probes { clk, ..probes }, needs_a_probe),
        [""; 0]
    );
}

#[rstest]
fn cascade_faults_show_with_any_devices(
    #[values(&[0][..], &[0, 1], &[2, 7], &[0, 1, 2, 3], &[0, 1, 2, 3, 4, 5, 6, 7])] fitted: &[u8],
    #[values(Probes::default(), wired(&[Com(0), Com(1), Seg(0)]))] probes: Probes,
) {
    let good = Setup {
        subaddresses: fitted.into(),
        ..setup("PCF8577C")
    };
    assert_eq!(undetected(&good, &probes, |_| true), [""; 0]);
}

#[test]
fn the_catalogue_is_broad_and_its_specs_are_unique() {
    let kinds = catalogue(&Setup::default());
    let specs: Vec<_> = variants(&Setup::default())
        .map(|variant| variant.spec)
        .collect();

    assert!(kinds.len() >= 75 && specs.len() < 2_200);
    assert_eq!(specs.iter().collect::<HashSet<_>>().len(), specs.len());
    let positions = |name| {
        kinds
            .iter()
            .find(|kind| kind.name == name)
            .unwrap()
            .variants
            .len()
    };
    assert_eq!(
        ["ram-bit-stuck-high", "other-value-resets", "divider-wrong"].map(positions),
        [144, 255, 16]
    );
}

#[rstest]
#[case("PCF8551A", "pointer-wraps", None)]
#[case("PCF8551A", "divider-wrong@1:3/96Hz", Some("clk or a COM tap"))]
#[case("PCF8551A", "output-dead@seg17", Some("seg17"))]
#[case("PCF8551A", "por-dead", Some("power, and pore: high"))]
#[case("PCF8577C", "segment-bit-stuck-low@0x04.1", Some("com0, and seg17"))]
fn a_variant_names_the_probes_that_a_bare_rig_lacks(
    #[case] part: &str,
    #[case] spec: &str,
    #[case] expected: Option<&str>,
) {
    let variant = variants(&setup(part))
        .find(|variant| variant.spec == spec)
        .unwrap();
    assert_eq!(
        variant.missing_probes(&Probes::default()).as_deref(),
        expected
    );
}

#[rstest]
#[case("ram-bit-stuck-high", [0x01, 0x00])]
#[case("RAM-bit-stuck-high@0X05.3", [0x00, 0x08])]
fn a_position_is_a_register_and_a_bit(#[case] spec: &str, #[case] expected: [u8; 2]) {
    assert_eq!(faulty("PCF8551A", spec).read(0x04, 2), expected);
}

#[test]
fn clock_doubled_gives_the_1024_hz_of_table_19_even_if_listed_repeatedly() {
    let faults = vec!["clock-doubled".into(); 100];
    let mut master = Master::new(&Setup {
        faults,
        ..Setup::default()
    });
    master.write(&[0x01, 0x05, 0x01]);
    assert_near(master.clock_hz().unwrap(), 1024.0, 0.01);
}

#[rstest]
#[case("pointer-wraps", "nothing")]
#[case("emc-holds-sda", "bus clear")]
#[case("emc-stops-clock", "software reset")]
#[case("emc-hangs", "reset pin")]
#[case("emc-latches-up", "power cycle")]
fn each_emc_fault_needs_its_own_recovery(#[case] fault: &str, #[case] expected: &str) {
    type Recovery = fn(&mut Master);
    let recoveries: [(&str, Recovery); 5] = [
        ("nothing", |_| {}),
        ("bus clear", Master::nine_clocks),
        ("software reset", |master| drop(master.write(&[0x00, 0x2C]))),
        ("reset pin", |master| master.pulse_reset(MS)),
        ("power cycle", Master::power_cycle),
    ];
    let mut master = faulty("PCA8551A", fault);
    master.write(&[0x02, 0x01]);
    master.bench.disturb();
    let works = |(_, recover): &(&str, Recovery)| {
        recover(&mut master);
        master.bench.level(Net::Sda)
            && master.write(&[0x01, 0x05, 0x01])[0]
            && master.clock_hz().is_some()
    };
    assert_eq!(recoveries.into_iter().find(works).unwrap().0, expected);
    assert_eq!(master.bench.take_violations(), []);
}
