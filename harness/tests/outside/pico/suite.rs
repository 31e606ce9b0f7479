//! `hil run` flashes a blank Pico and runs the built-in suite on it.

use std::collections::BTreeSet;

use pcf8551_hil_sim::{Bus, Setup};

use super::emulator::Emulator;
use super::{on_rig, project, released_image, switched};
use crate::support::{Project, Run, measured};

/// The oscillator runs 7 % fast, so that code which assumes the nominal CLK frequency fails.
const OSCILLATOR: f64 = 1.07;

/// Runs `command` on the ELF and on the in-process bridge, which must pass the same cases.
fn assert_passes(part: &str, bus: Bus, command: &str) -> (Project, Run) {
    let pico = Emulator::start(&Setup {
        oscillator: OSCILLATOR,
        ..switched(part, bus)
    });
    let hil = project(part, &pico.rig());
    let run = on_rig(&hil, &format!("{command} --require-hardware"))
        .exits(0)
        .says("flashing the bridge");
    assert_eq!(pico.bench().take_violations(), []);

    let simulated = project(part, "simulate: {}");
    assert_eq!(
        run.ids("pass"),
        on_rig(&simulated, command).exits(0).ids("pass")
    );
    (hil, run)
}

/// Asserts that each measured CLK is 2 · f_fr · n_MUX. Returns the number of modes measured.
fn check_clk(run: &Run) -> usize {
    let mut errors = Vec::new();
    for id in run
        .ids("pass")
        .iter()
        .filter(|id| id.starts_with("modes/sweep["))
    {
        let number = |prefix: &str, end: char| -> Option<f64> {
            id.split_once(prefix)?.1.split_once(end)?.0.parse().ok()
        };
        let backplanes = number("mux=1:", ',').unwrap_or(1.0);
        let model = 2.0 * number("frame=", 'H').unwrap() * backplanes * OSCILLATOR;
        let error = (measured(&run.case(id), "clk.frequency")[0] / model - 1.0).abs();
        assert!(error < 1e-3, "{id}: CLK is off by {error}");
        errors.push(error);
    }
    let worst = errors.iter().copied().fold(0.0, f64::max);
    println!("CLK was within {:.4} %", worst * 100.0);
    errors.len()
}

#[test]
#[ignore = "needs rp2040js"]
fn the_whole_suite_passes_on_i2c() {
    let (_project, run) = assert_passes("PCF8551A", Bus::I2c, "run");
    let passed = run.ids("pass");
    let families: BTreeSet<_> = passed
        .iter()
        .filter_map(|id| id.split('/').next())
        .collect();
    let all = "por reset modes readback pointer emc clock lcd bus";
    assert!(families.is_superset(&all.split(' ').collect()));
    assert_eq!(check_clk(&run), 32);

    // Table 12 gives the RMS voltages of an element that is on and of one that is off.
    let rms = measured(&run.case("lcd/levels[mux=1:4,bias=1/3]"), "com0.seg0.rms");
    let is_near = |index: usize, expected: f64| (rms[index] - expected).abs() < 0.01;
    assert!(is_near(0, 0.577) && is_near(1, 0.333), "{rms:?}");
}

#[test]
#[ignore = "needs rp2040js"]
fn a_sample_passes_on_spi() {
    let command = "run --filter por/ --filter pointer/ --filter readback/patterns --filter bus/ \
                   --filter modes/sweep[mux=1:4, --filter clock/external";
    let (_project, run) = assert_passes("PCF8551B", Bus::Spi, command);
    assert_eq!(check_clk(&run), 8);
}

#[test]
#[ignore = "needs rp2040js"]
fn the_released_firmware_passes_what_it_can_do_and_skips_the_rest() {
    let pico = Emulator::start(&Setup {
        quirks: vec!["sends-after-nack".into()],
        ..switched("PCF8551A", Bus::I2c)
    });
    let hil = project("PCF8551A", &pico.load(released_image()));
    let sample = "run --filter por/ --filter pointer/ --filter bus/ --filter clock/external \
                  --filter modes/sweep[mux=1:4, --filter lcd/external --filter lcd/levels[mux=1:4,";
    let run = on_rig(&hil, sample).exits(0).says("`hil flash` updates it");
    assert!(run.ids("pass").len() > 30, "{}", run.text);
    run.says("cannot reach the corners of the bus timing");
    on_rig(&hil, "doctor --characterise")
        .exits(0)
        .says("quirks: [sends-after-nack]");
    pico.assert_no_violation();
}

#[test]
#[ignore = "needs rp2040js"]
fn rst_resets_the_chip() {
    assert_passes("PCA8551A", Bus::I2c, "run --filter reset/pin-pointer");
}

#[test]
#[ignore = "needs rp2040js"]
fn a_pointer_that_wraps_fails() {
    let pico = Emulator::start(&Setup {
        faults: vec!["pointer-wraps".into()],
        ..switched("PCF8551A", Bus::I2c)
    });
    let ran = on_rig(&project("PCF8551A", &pico.rig()), "run --filter pointer/");
    ran.exits(1).says("FAIL pointer/write-saturates");
}
