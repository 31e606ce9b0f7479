//! Checks that the release firmware reaches the corners of the bus timing. The emulator counts CPU
//! cycles, so the times do not depend on the host.

use pcf8551_hil_sim::{Bus, Setup};
use rstest::rstest;

use super::emulator::Emulator;
use super::{image, on_rig, project, switched};
use crate::support::Project;

fn part(bus: Bus) -> &'static str {
    if bus == Bus::I2c {
        "PCF8551A"
    } else {
        "PCF8551B"
    }
}

/// Each simulated chip needs 60 ns more than the data sheet's minimum for one interval, so only the
/// case for that corner may fail.
#[rstest]
#[case(Bus::I2c, &["clock", "low", "high", "data-setup", "data-hold", "start-setup", "start-hold", "stop-setup", "bus-free"])]
#[case(Bus::Spi, &["clock", "low", "high", "data-setup", "data-hold", "ce-setup", "ce-hold", "ce-recovery"])]
#[ignore = "needs rp2040js"]
fn each_corner_is_reached_separately_and_never_exceeded(
    #[case] bus: Bus,
    #[case] corners: &[&str],
) {
    for corner in corners {
        let pico = Emulator::start(&Setup {
            faults: vec![format!("fails-at-corner@{corner}")],
            ..switched(part(bus), bus)
        });
        let hil = project(part(bus), &pico.load(image()));
        let run = on_rig(&hil, "run --filter bus/corners").exits(1);
        // SPI's fastest clock has both the minimum low time and the minimum high time. SDIO also
        // changes direction during a high phase, which shortens the data hold time.
        let also: &[&str] = match (bus, *corner) {
            (Bus::Spi, "low" | "high") => &["clock"],
            (Bus::Spi, "data-hold") => &["clock", "high"],
            _ => &[],
        };
        let failing = also
            .iter()
            .chain([corner])
            .map(|corner| format!("bus/corners[corner={corner}]"));
        assert_eq!(run.ids("fail"), Vec::from_iter(failing));
        pico.assert_no_violation();
    }
}

/// Runs the case for one corner, and returns the output of each sigrok decoder for its bus signals.
fn sigrok(bus: Bus, corner: &str, decoders: &[(&str, &str)]) -> Vec<String> {
    let pico = Emulator::start(&Setup {
        quirks: vec!["slow-output".into()],
        ..switched(part(bus), bus)
    });
    let hil = project(part(bus), &pico.load(image()));
    pico.bench().start_trace();
    on_rig(&hil, &format!("run --filter bus/corners[corner={corner}]")).exits(0);
    pico.assert_no_violation();
    let vcd = std::fs::File::create(hil.path("bus.vcd")).unwrap();
    pico.bench()
        .take_trace()
        .unwrap()
        .write_vcd(std::io::BufWriter::new(vcd))
        .unwrap();
    let decode = |&(decoder, annotation): &(&str, &str)| {
        let arguments = [
            "-I",
            "vcd:compress=20000",
            "-i",
            "bus.vcd",
            "-P",
            decoder,
            "-A",
            annotation,
        ];
        hil.run(hil.command("sigrok-cli").args(arguments))
            .exits(0)
            .text
    };
    decoders.iter().map(decode).collect()
}

/// The expected times are from Tables 20 and 21, rounded up to whole CPU cycles of 8 ns.
#[rstest]
#[case(Bus::I2c, "clock", "rising", "2.504 μs")]
#[case(Bus::I2c, "low", "any", "1.304 μs")]
#[case(Bus::I2c, "high", "any", "600.000 ns")]
#[case(Bus::Spi, "clock", "rising", "232.000 ns")]
#[case(Bus::Spi, "low", "any", "152.000 ns")]
#[case(Bus::Spi, "high", "any", "80.000 ns")]
#[ignore = "needs rp2040js and sigrok-cli"]
fn sigrok_reads_the_data_and_times_the_clock(
    #[case] bus: Bus,
    #[case] corner: &str,
    #[case] edge: &str,
    #[case] time: &str,
) {
    let (decoder, data) = match bus {
        Bus::I2c => (
            ("i2c:scl=scl:sda=sda", "i2c=data-read"),
            "Data read: 81\ni2c-1: Data read: 7E",
        ),
        Bus::Spi => (
            ("spi:clk=scl:mosi=sdio:cs=ce", "spi=mosi-transfer"),
            "84 A5 5A 00 00 00 81 7E",
        ),
    };
    let seen = sigrok(
        bus,
        corner,
        &[
            decoder,
            (&format!("timing:data=scl:edge={edge}"), "timing=time"),
        ],
    );
    assert!(seen[0].contains(data), "{}", seen[0]);
    // The case has over 150 clocks.
    assert!(
        seen[1].matches(&format!(": {time} ")).count() > 150,
        "{}",
        seen[1]
    );
}

#[test]
#[ignore = "needs rp2040js"]
fn standard_mode_is_kept_for_the_pcf8577c() {
    let pico = Emulator::start(&switched("PCF8577C", Bus::I2c));
    let hil = Project::new();
    hil.write(
        "rig.yaml",
        format!(
            "part: PCF8577C\nadapter: pico\nwired: [power]\n{}",
            pico.load(image())
        ),
    );
    assert_eq!(
        on_rig(&hil, "run --filter cascade-corners")
            .exits(0)
            .ids("pass")
            .len(),
        9
    );
    pico.assert_no_violation();
}
