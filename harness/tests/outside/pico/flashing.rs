//! Tests `hil flash`, and the conditions under which `hil run` flashes the bridge.

use std::fs;
use std::process::Command;

use object::{Object, ObjectSection};
use pcf8551_hil_sim::Bus;
use rstest::rstest;

use super::emulator::Emulator;
use super::{FLASH_START, elf, image, on_rig, project, switched};

const RUN: &str = "run --filter reset/reads-zero";
const FLASHING: &str = "flashing the bridge";
/// A selector that matches no real probe, so that the tests never flash real hardware.
const NO_PROBE: &str = "ffff:ffff:none";

fn pico() -> Emulator {
    Emulator::start(&switched("PCF8551A", Bus::I2c))
}

/// Returns the range of a section's bytes in the ELF file.
fn section(elf: &[u8], name: &str) -> std::ops::Range<usize> {
    let file = object::File::parse(elf).unwrap();
    let (start, size) = file.section_by_name(name).unwrap().file_range().unwrap();
    start as usize..(start + size) as usize
}

#[test]
#[ignore = "needs rp2040js"]
fn the_bridge_is_flashed_only_if_its_build_differs() {
    let pico = pico();
    let hil = project("PCF8551A", &pico.rig());
    let mut other = fs::read(elf()).unwrap();
    let id = section(&other, ".build_id");
    let build = String::from_utf8(other[id.clone()].to_vec()).unwrap();
    other[id].fill(b'0');
    fs::write(hil.path("other.elf"), other).unwrap();

    let first = on_rig(&hil, "flash other.elf");
    first.exits(0).says("verifying").says("0000000000000000");
    let second = on_rig(&hil, "flash other.elf");
    second.exits(0).says("identical").omits("erasing");

    on_rig(&hil, RUN).exits(0).says(FLASHING);
    let again = on_rig(&hil, RUN).exits(0).says("1 passed").omits(FLASHING);
    let rig = &again.results()["rig"];
    assert_eq!(rig["firmware"], build);
    assert_eq!(rig["serial"], "E6605838830F2A01");
}

#[test]
#[ignore = "needs rp2040js"]
fn a_probe_on_another_pico_is_a_flash_failure() {
    let (probed, wired) = (pico(), pico());
    let hil = project("PCF8551A", &probed.rig().replace(&probed.port, &wired.port));
    let ran = on_rig(&hil, RUN);
    ran.exits(3).says("flashing failed").says("the same Pico");
}

#[rstest]
#[case(NO_PROBE, "no debug probe `ffff:ffff:none` is attached")]
#[case("20b7:9db1:unix:no-socket", "cannot be opened")]
#[case("picoprobe", "does not name a probe")]
#[ignore = "needs a compiler for the Pico"]
fn a_missing_probe_is_named(#[case] probe: &str, #[case] reason: &str) {
    let lines = format!("port: no-port\nprobe: {probe:?}\nfirmware: {:?}", elf());
    let hil = project("PCF8551A", &lines);
    for command in ["flash", RUN] {
        let ran = on_rig(&hil, command);
        ran.exits(3).says("flashing failed").says(reason);
    }
}

/// Asserts that `hil flash` refuses a file of these bytes, with a message that contains `reason`.
fn assert_refused(bytes: &[u8], reason: &str) {
    let hil = project("PCF8551A", "port: no-port");
    fs::write(hil.path("bad.elf"), bytes).unwrap();
    let flash = on_rig(&hil, &format!("flash bad.elf --probe {NO_PROBE}"));
    flash.exits(3).says(reason).says("target-fw/build.sh");
    on_rig(&hil, "flash bad.elf --uf2 out.uf2")
        .exits(3)
        .says(reason);
    assert!(!hil.path("out.uf2").exists());
}

#[rstest]
#[case(b"", "is not an ELF file")]
#[case(b"UF2\n\x57\x51\x5D\x9E", "is not an ELF file")]
#[case(b"\x7FELF\x02\x01\x01", "is not built for the Pico")]
fn a_file_of_another_kind_is_refused(#[case] bytes: &[u8], #[case] reason: &str) {
    assert_refused(bytes, reason);
}

#[rstest]
#[case(|elf: &mut Vec<u8>| elf.truncate(10_000), "is cut short")]
#[case(|elf: &mut Vec<u8>| elf[18] = 243, "is not built for the Pico")]
#[case(|elf: &mut Vec<u8>| elf[52 + 15] = 0x08, "does not lie in the Pico's")]
#[case(|elf: &mut Vec<u8>| { let boot = section(elf, ".boot2"); elf[boot.start] ^= 1 }, "boot stage")]
#[case(|elf: &mut Vec<u8>| { let names = section(elf, ".shstrtab"); elf[names].fill(0) }, "no build id")]
#[ignore = "needs a compiler for the Pico"]
fn a_damaged_elf_is_refused(#[case] damage: fn(&mut Vec<u8>), #[case] reason: &str) {
    let mut bytes = fs::read(elf()).unwrap();
    damage(&mut bytes);
    assert_refused(&bytes, reason);
}

#[test]
#[ignore = "needs file and a compiler for the Pico"]
fn the_uf2_holds_the_image() {
    let hil = project("PCF8551A", &format!("firmware: {:?}", elf()));
    on_rig(&hil, "flash --uf2 out.uf2").exits(0).says("out.uf2");
    let (uf2, mut image) = (fs::read(hil.path("out.uf2")).unwrap(), image());
    let count = image.len().div_ceil(256);
    image.resize(count * 256, 0);

    let file = Command::new("file").arg(hil.path("out.uf2")).output();
    let said = String::from_utf8(file.unwrap().stdout).unwrap();
    let expected = format!("family Raspberry Pi RP2040, address 0x10000000, {count} total blocks");
    assert!(said.contains(&expected), "{said}");

    // `file` reads only the first block. The offsets are those of the UF2 specification.
    assert_eq!(uf2.len(), count * 512);
    for (number, (block, page)) in (0..).zip(uf2.chunks(512).zip(image.chunks(256))) {
        let word = |at: usize| u32::from_le_bytes(*block[at..].first_chunk().unwrap());
        assert_eq!(block[..8], *b"UF2\nWQ]\x9E");
        assert_eq!((&block[8..12], &block[24..32]), (&uf2[8..12], &uf2[24..32]));
        let fields = [word(12), word(16), word(20), word(508)];
        assert_eq!(
            fields,
            [FLASH_START + 256 * number, 256, number, 0x0AB1_6F30]
        );
        assert_eq!(block[32..288], *page);
    }
}
