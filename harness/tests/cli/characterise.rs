//! `hil doctor --characterise` measures the quirks and the oscillator that a simulated chip was
//! given, and writes them as a twin: a rig file that simulates the same chip.

use std::collections::BTreeSet;

use rstest::rstest;
use serde_yaml::Value;

use crate::support::{Project, rig, snapshot, table};

const ON_THE_BUS: &str =
    "ones-past-end garbage-past-end bad-pointer-keeps-old reserved-bits-stored slow-ramp";
const ON_CLK: &str = "jitter slow-start duty-47 duty-53 clk-rests-high";
const ON_TAPS: &str = "bias-levels-high bias-levels-low bias-levels-apart blinks-to-vss";

/// Returns the printed twin, after checking that it was also saved and that it is a working rig.
fn twin(rig: &str) -> String {
    let project = Project::new();
    project.write("rig.yaml", rig);
    let output = project
        .hil_command("doctor --rig rig.yaml --characterise --out twins")
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");
    let text = String::from_utf8(output.stdout).unwrap();
    let saved = std::fs::read_dir(project.path("twins"))
        .unwrap()
        .next()
        .unwrap()
        .unwrap();
    assert_eq!(std::fs::read_to_string(saved.path()).unwrap(), text);
    project
        .hil(&format!("doctor --rig {:?}", saved.path()))
        .exits(0);
    text
}

fn keys(twin: &str) -> Value {
    serde_yaml::from_str(twin).unwrap()
}

/// Returns the lines of a twin that contain one of `words`.
fn lines_with(twin: &str, words: &[&str]) -> String {
    let has_word = |line: &&str| words.iter().any(|word| line.contains(word));
    Vec::from_iter(twin.lines().filter(has_word)).join("\n")
}

#[track_caller]
fn assert_recovers(rig: impl Fn(&str) -> String, oscillator: f64, quirks: &[&str]) {
    let text = twin(&rig(&format!(
        "oscillator: {oscillator}, quirks: [{}]",
        quirks.join(", ")
    )));
    let keys = keys(&text);
    let found = keys["simulate"]["quirks"].as_sequence().unwrap().iter();
    let found: BTreeSet<_> = found.map(|quirk| quirk.as_str().unwrap()).collect();
    assert_eq!(found, quirks.iter().copied().collect(), "{text}");
    let speed = keys["simulate"]["oscillator"].as_f64().unwrap();
    assert!((speed / oscillator - 1.0).abs() < 0.005, "{text}");
    assert_eq!(keys["limits"]["clock_factor"], 1, "{text}");
}

#[rstest]
#[case(
    "PCF8553",
    "i2c",
    "reset-register-stored needs-nine-clocks first-access-nacked sends-after-nack",
    "pico"
)]
fn each_quirk_is_found_alone_and_among_the_others(
    #[case] part: &str,
    #[case] bus: &str,
    #[case] own: &str,
    #[case] adapter: &str,
) {
    let taps = if adapter == "pico" { ON_TAPS } else { "" };
    let all = [own, ON_THE_BUS, ON_CLK, taps].join(" ");
    let mut quirks = Vec::from_iter(all.split_whitespace());
    let rig = |simulate: &str| rig(part, bus, adapter, simulate);
    assert_recovers(rig, 1.0, &[]);
    for (quirk, oscillator) in quirks.iter().zip([0.67, 1.33].iter().cycle()) {
        assert_recovers(rig, *oscillator, &[quirk]);
    }
    let alternatives = [
        "ones-past-end",
        "duty-53",
        "bias-levels-high",
        "bias-levels-low",
    ];
    quirks.retain(|quirk| !alternatives.contains(quirk));
    assert_recovers(rig, 1.2, &quirks);
}

#[rstest]
#[case(
    "PCF8551A",
    "i2c",
    "unused-bits-stored first-access-nacked sends-after-nack"
)]
#[case("PCA8551B", "spi", "unused-bits-stored")]
#[case(
    "PCF8553",
    "i2c",
    "reset-register-stored needs-nine-clocks first-access-nacked sends-after-nack"
)]
#[case("PCF8553", "spi", "reset-register-stored needs-nine-clocks")]
#[ignore = "exhaustive: run by `.ci/run sweeps`"]
fn each_quirk_is_found_on_every_part_and_adapter(
    #[case] part: &str,
    #[case] bus: &str,
    #[case] own: &str,
    #[values("ft232h", "ft2232h", "pico")] adapter: &str,
) {
    each_quirk_is_found_alone_and_among_the_others(part, bus, own, adapter);
}

#[rstest]
#[case(
    "part: PCF8577C, wired: [power, com1, com0]",
    "acks-read-address jitter slow-start"
)]
#[case(
    "part: PCF8551A, wired: [seg7]",
    "jitter slow-start bias-levels-apart blinks-to-vss"
)]
#[case(
    "part: PCF8551B, wired: [power, clk], pore: low",
    "resets-with-pore-low"
)]
fn quirks_are_found_with_other_wirings(
    #[case] keys: &str,
    #[case] quirks: &str,
    #[values(0.74, 1.3)] oscillator: f64,
) {
    let rig = |simulate: &str| format!("{{adapter: pico, {keys}, simulate: {{{simulate}}}}}");
    assert_recovers(rig, oscillator, &[]);
    for quirk in quirks.split(' ') {
        assert_recovers(rig, oscillator, &[quirk]);
    }
}

#[test]
fn a_doubled_clk_gets_its_factor_and_its_twin_passes() {
    let rows = ["pico", "ft2232h"];
    let messages = table(rows, |adapter| {
        let simulate = "faults: clock-doubled, oscillator: 1.1";
        let text =
            twin(&(rig("PCF8551A", "i2c", adapter, simulate) + "limits: {duty: 40 %..60 %}"));
        let project = Project::new();
        project
            .write("rig.yaml", &text)
            .run_built_in("modes/", "")
            .exits(0);
        lines_with(&text, &["CLK factor", "limits:"])
    });
    snapshot!(messages);
}

#[test]
fn a_chip_outside_its_limits_gets_a_twin_that_lists_what_was_not_tried() {
    let text = twin(
        "{part: PCF8551A, adapter: ft232h, wired: clk, serial: FT1, hooks: {x: [./secret]}, simulate: {oscillator: 0.5}}",
    );
    assert_eq!(keys(&text)["simulate"]["oscillator"], 0.5);
    snapshot!(lines_with(&text, &["PCF8551A", "not tried"]));
    assert!(!text.contains("secret") && !text.contains("FT1"), "{text}");
}

#[test]
fn an_earlier_twin_is_kept_and_bad_wiring_writes_none() {
    let project = Project::new();
    project.write("twin-PCF8551A-1.yaml", "earlier");
    let saved = project.hil("doctor --characterise").exits(0);
    snapshot!(saved.lines_about("twin-PCF8551A-2.yaml"));
    assert_eq!(project.read("twin-PCF8551A-1.yaml"), "earlier");
    project.write(
        "rig.yaml",
        rig("PCF8551A", "i2c", "pico", "wiring_faults: clk-open"),
    );
    let refused = project.hil("doctor --characterise --rig rig.yaml").exits(3);
    snapshot!(refused.lines_about("CLK"));
    assert!(!project.path("twin-PCF8551A-3.yaml").exists());
}
