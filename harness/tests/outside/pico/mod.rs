//! Runs the bridge's real firmware in the emulator rp2040js, with its pins on the simulated bench.
//!
//! A test starts an [`emulator::Emulator`], which offers a serial port and a debug probe, and
//! points the unmodified `hil` at them.

mod corners;
mod debug_port;
pub mod emulator;
mod firmware;
mod flashing;
mod machine;
mod ports;
mod scan;
mod suite;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

use object::LittleEndian as Le;
use object::read::elf::{ElfFile32, ProgramHeader};
use pcf8551_hil_sim::pico::{Pinout, Tap};
use pcf8551_hil_sim::{Bus, Output, Setup};

use crate::support::{Project, ROOT, Run};

const FLASH_START: u32 = 0x1000_0000;

/// Runs target-fw/build.sh and returns what it prints.
fn build(arguments: &[&str]) -> String {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/target-fw/build.sh");
    let output = Command::new(script).args(arguments).output().unwrap();
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{errors}");
    String::from_utf8(output.stdout).unwrap()
}

fn elf() -> &'static Path {
    static ELF: OnceLock<PathBuf> = OnceLock::new();
    ELF.get_or_init(|| build(&[]).trim().into())
}

/// Returns the firmware's flash image.
pub fn image() -> Vec<u8> {
    let elf = std::fs::read(elf()).unwrap();
    let mut image = Vec::new();
    let file = ElfFile32::<Le>::parse(&*elf).unwrap();
    let mut segments = file.elf_program_headers().to_vec();
    segments.sort_by_key(|segment| segment.p_paddr(Le));
    for segment in segments {
        let data = segment.data(Le, &*elf).unwrap();
        if !data.is_empty() {
            image.resize((segment.p_paddr(Le) - FLASH_START) as usize, 0);
            image.extend(data);
        }
    }
    image
}

fn released_image() -> Vec<u8> {
    std::fs::read(format!("{ROOT}/harness/tests/released/0cc59e0/bridge.bin")).unwrap()
}

/// Returns the reference pinout, with taps on COM0, COM3 and SEG0.
fn pinout() -> Pinout {
    let outputs = [Output::Com(0), Output::Com(3), Output::Seg(0)];
    let tap = |(pin, output)| Tap {
        pin,
        output,
        gain: 1.0,
    };
    Pinout {
        clk: Some(6),
        clk_drive: Some(8),
        power: Some(10),
        reset: Some(11),
        taps: (26..).zip(outputs).map(tap).collect(),
    }
}

/// Returns a project whose rig is a fully wired Pico, with `lines` added.
fn project(part: &str, lines: &str) -> Project {
    let reset = if part == "PCA8551A" { "reset, " } else { "" };
    let project = Project::new();
    // The case timeout is long because the emulator is slower than a Pico.
    project.write(
        "rig.yaml",
        format!(
            "part: {part}\nadapter: pico\npore: high\nhooks: {{disturb: ['true']}}\n\
         timeouts: {{case: 10 min}}\npermit: all\n\
         wired: [clk, clk_drive, power, {reset}com0, com3, seg0]\n{lines}"
        ),
    );
    project
}

fn on_rig(project: &Project, arguments: &str) -> Run {
    project.hil(&format!("{arguments} --rig rig.yaml"))
}

pub fn switched(part: &str, bus: Bus) -> Setup {
    Setup {
        part: part.into(),
        bus,
        switched: true,
        ..Setup::default()
    }
}

#[test]
#[ignore = "needs a compiler for the Pico"]
fn the_firmware_is_lint_free() {
    build(&["clippy"]);
}
