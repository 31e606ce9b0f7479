//! Reading and planning never panic, however a good scenario or rig file is corrupted.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};

use super::Plan;
use crate::base::input::Source;
use crate::engine::planned_rig;
use crate::rig::config::Rig;
use crate::scenario::{self, Scenario};

const RIG: &str = "
part: PCF8553
bus: i2c
adapter: pico
address: 0x39
speed: 100 kHz
wired: {clk: GP7, power: GP9, com0: GP26, seg39: GP27}
power: {active: low, on_time: 5 ms}
limits: {frame: 40 Hz..90 Hz, ratio: 3 %, duty: 50 % +- 2 %}
hooks: {disturb: [fire, -n, 2]}
simulate: {oscillator: 1.2, faults: ['ram-bit-stuck-high@0x05.3'], usb_fault: {kind: noise, at: 3}}
";

#[rustfmt::skip]
const FRAGMENTS: &[&str] = &[
    "", "0", "7", "0xFF", "0x7F", "0x18", "600", "4294967295", "-1", "0.0", "99999999999 kHz", "1000 h", "0 s",
    "all", "$", "$mux", "..", "±", "%", "[", "]", "[]", "{", "}", "{}", ",", ":", ": ", "- ", "\n", "  ",
    "\t", "'", "\"", "&a ", "*a", "<<: ", "!x ", "|", "---\n", "µ", "\u{FEFF}", "\u{2028}", "é😀", "off", "@",
];

/// Replaces a few of the words and punctuation marks of `text`.
fn mangle(text: &str, edits: &[(Index, &str)]) -> Vec<u8> {
    let is_word = |c: &u8| c.is_ascii_alphanumeric() || *c == b'_';
    let mut pieces: Vec<&[u8]> = text
        .as_bytes()
        .chunk_by(|a, b| is_word(a) && is_word(b))
        .collect();
    for (index, fragment) in edits {
        *index.get_mut(&mut pieces) = fragment.as_bytes();
    }
    pieces.concat()
}

fn edits() -> impl Strategy<Value = Vec<(Index, &'static str)>> {
    prop::collection::vec((any::<Index>(), select(FRAGMENTS)), 1..3)
}

/// Reads `bytes` as a rig file and as a scenario. Every error must have a position, and must
/// render.
fn read(bytes: &[u8], rig: &Rig) {
    let errors = match Source::new("f.yaml", bytes) {
        Err(error) => vec![error],
        Ok(source) => {
            let as_rig = Rig::read(source.clone())
                .and_then(planned_rig::session)
                .err();
            let scenario = Scenario::read("f".into(), source);
            let as_scenario =
                scenario.map_or_else(|bad| vec![bad], |good| Plan::new(&[good], rig).diagnostics);
            as_scenario.into_iter().chain(as_rig).collect()
        }
    };
    assert!(!errors.is_empty(), "no file is both a rig and a scenario");
    for error in errors {
        assert!(
            error.snippet.is_some() && error.render().contains("f.yaml"),
            "{error}"
        );
    }
}

fn config(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(8551),
        failure_persistence: None,
        ..Config::default()
    }
}

#[test]
fn no_mangled_scenario_causes_a_panic() {
    let (suite, _) = scenario::load(&[]);
    let cascade = Rig::read(Source::new("r", b"part: PCF8577C\nadapter: pico").unwrap()).unwrap();
    let spi = Rig::read(Source::new("r", b"part: PCA8551B\nadapter: pico").unwrap()).unwrap();
    let rigs = [Rig::find("sim").unwrap(), cascade, spi];
    proptest!(config(2500), |(file: Index, rig: Index, edits in edits())| {
        read(&mangle(&file.get(&suite).source.text, &edits), rig.get(&rigs));
    });
}

#[test]
fn no_mangled_rig_file_causes_a_panic() {
    let rig = Rig::read(Source::new("r", RIG.as_bytes()).unwrap()).unwrap();
    proptest!(config(2000), |(edits in edits())| read(&mangle(RIG, &edits), &rig));
}

#[test]
fn no_arbitrary_bytes_cause_a_panic() {
    let rig = Rig::find("sim").unwrap();
    proptest!(config(500), |(bytes: Vec<u8>)| read(&bytes, &rig));
}
