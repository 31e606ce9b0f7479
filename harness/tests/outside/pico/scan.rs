//! Runs the release firmware with scan multiplexers, wired as `hil doctor --wiring` instructs.

use pcf8551_hil_sim::pico::{Pinout, Tap};
use pcf8551_hil_sim::{Bus, Output, ScanChannel, ScannerWiring, Setup};

use super::emulator::Emulator;
use super::{image, on_rig, pinout, released_image, switched};
use crate::support::Project;

const RIG: &str = "part: PCF8551A\nadapter: pico\npore: high\nwired: [clk, clk_drive, power, scan]\ntimeouts: {case: 10 min}\n";

/// Returns the number that follows `prefix` in `text`.
fn number(text: &str, prefix: &str) -> Option<u8> {
    text.split_once(prefix)?
        .1
        .split(|c: char| !c.is_ascii_digit())
        .next()?
        .parse()
        .ok()
}

fn output(wire: &str) -> Option<Output> {
    number(wire, "COM")
        .map(Output::Com)
        .or(number(wire, "SEG").map(Output::Seg))
}

fn bench(setup: &Setup, image: Vec<u8>) -> (Emulator, Project) {
    let hil = Project::new();
    let list = on_rig(hil.write("rig.yaml", RIG), "doctor --wiring")
        .exits(0)
        .text;
    let wire = |end: &str| list.lines().find(|line| line.contains(end)).unwrap();
    let gpio = |end: &str| {
        number(
            list.lines()
                .find(|line| line.contains(end) && line.contains("GP"))
                .unwrap(),
            "GP",
        )
        .unwrap()
    };
    let channel = |index: usize| {
        let wire = wire(&format!(
            "Y{} of multiplexer {}",
            index % 16,
            index / 16 + 1
        ));
        let share = [('¼', 0.25), ('½', 0.5), ('¾', 0.75)]
            .into_iter()
            .find(|(mark, _)| wire.contains(*mark));
        output(wire).map_or(
            ScanChannel::Divider {
                share: share.map_or(0.0, |(_, share)| share),
                ohms: 10e3,
            },
            ScanChannel::Output,
        )
    };
    let tap = |end| Tap {
        pin: gpio(end),
        output: output(end).unwrap(),
        gain: 1.0,
    };
    let pico = Emulator::wired(
        setup,
        Pinout {
            taps: vec![tap("COM0 "), tap("SEG0 ")],
            ..pinout()
        },
    );
    pico.bench().attach_scanner(ScannerWiring {
        pin: gpio("Z of each"),
        gain: 1.0,
        lines: [
            "S0 of",
            "S1 of",
            "S2 of",
            "S3 of",
            "E of multiplexer 1",
            "E of multiplexer 2",
            "E of multiplexer 3",
        ]
        .map(gpio),
        channels: std::array::from_fn(channel),
    });
    hil.write("rig.yaml", RIG.to_owned() + &pico.load(image));
    (pico, hil)
}

#[test]
#[ignore = "needs rp2040js"]
fn a_good_chip_passes() {
    let (pico, hil) = bench(&switched("PCF8551A", Bus::I2c), image());
    let sample = "run --filter lcd/codes[mux=1:4 --filter por/outputs --filter lcd/blink[blink=2Hz --filter lcd/external-clock-modes[mux=1:3";
    let run = on_rig(&hil, sample).exits(0);
    assert_eq!(run.ids("pass").len(), 4);
    assert_eq!(
        run.case("lcd/codes[mux=1:4]")["pictures"][0]["seen"][0],
        "##.".repeat(12)
    );
    pico.assert_no_violation();
}

#[test]
#[ignore = "needs rp2040js"]
fn a_short_is_named_and_an_open_select_line_is_the_rigs_fault() {
    let good = switched("PCF8551A", Bus::I2c);
    let (_pico, hil) = bench(
        &Setup {
            faults: vec!["outputs-shorted@seg17".into()],
            ..good.clone()
        },
        image(),
    );
    on_rig(&hil, "run --filter lcd/codes[mux=1:4")
        .exits(1)
        .says("SEG17 (pin 35) follows SEG18");
    let (_pico, hil) = bench(
        &Setup {
            wiring_faults: vec!["scan-select-open".into()],
            ..good
        },
        image(),
    );
    on_rig(&hil, "run --filter lcd/codes[mux=1:4")
        .exits(3)
        .says("the multiplexers do not work");
}

#[test]
#[ignore = "needs rp2040js"]
fn cases_that_scan_are_skipped_on_the_released_firmware() {
    let (_pico, hil) = bench(&switched("PCF8551A", Bus::I2c), released_image());
    let run = on_rig(
        &hil,
        "run --filter lcd/codes[mux=1:4 --filter lcd/frame[mux=1:4,frame=64Hz",
    )
    .exits(0);
    assert_eq!(
        run.says("cannot scan the outputs; `hil flash` updates it")
            .ids("skip"),
        ["lcd/codes[mux=1:4]"]
    );
}
