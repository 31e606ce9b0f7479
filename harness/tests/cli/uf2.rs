//! `hil flash --uf2` replaces only its own earlier output.

use std::fs;

use rstest::rstest;

use crate::support::{Project, ROOT, SMALL};

/// The name that the bridge gives itself on USB, which every build contains.
const BRIDGE: &[u8] = b"pcf8551-hil bridge";

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

/// Returns a flash image: a second boot stage of zeros, its CRC, and `code`.
fn image(code: &[u8]) -> Vec<u8> {
    [&[0; 252][..], &words(&[0x7065_399A]), code].concat()
}

/// Returns the smallest ARM ELF file that has a build id and loads `image` into the Pico's flash.
fn elf(image: &[u8]) -> Vec<u8> {
    const NAMES: &[u8] = b"\0.build_id\0.shstrtab\0\0\0\0";
    // The file header, one program header and three section headers come first.
    let (names_at, names_size) = (52 + 32 + 3 * 40, NAMES.len() as u32);
    let (image_at, size) = (names_at + names_size + 4, image.len() as u32);
    [
        &b"\x7FELF\x01\x01\x01\0\0\0\0\0\0\0\0\0"[..],
        &words(&[40 << 16 | 2, 1, 0x1000_0000, 52, 84, 0]),
        &[52, 32, 1, 40, 3, 2].map(u16::to_le_bytes).concat(),
        &words(&[1, image_at, 0x1000_0000, 0x1000_0000, size, size, 5, 4]),
        &[0; 40],
        &words(&[1, 1, 0, 0, image_at - 4, 4, 0, 0, 1, 0]),
        &words(&[11, 3, 0, 0, names_at, names_size, 0, 0, 1, 0]),
        NAMES,
        b"test",
        image,
    ]
    .concat()
}

/// Encodes `image` for an RP2040 as the UF2 specification says, and as every release has.
fn uf2(image: &[u8]) -> Vec<u8> {
    let count = image.len().div_ceil(256) as u32;
    let block = |(number, page): (u32, &[u8])| {
        let mut block = b"UF2\nWQ]\x9E".to_vec();
        let address = 0x1000_0000 + number * 256;
        block.extend(words(&[0x2000, address, 256, number, count, 0xE48B_FF56]));
        block.extend(page);
        block.resize(508, 0);
        block.extend(words(&[0x0AB1_6F30]));
        block
    };
    (0..).zip(image.chunks(256)).flat_map(block).collect()
}

fn project_with_firmware(code: &[u8]) -> Project {
    let project = Project::new();
    project.write("bridge.elf", elf(&image(code)));
    project
}

fn released_image() -> Vec<u8> {
    fs::read(format!("{ROOT}/harness/tests/released/0cc59e0/bridge.bin")).unwrap()
}

#[rstest]
#[case::a_scenario(SMALL.into())]
#[case::an_empty_file(Vec::new())]
#[case::the_elf(elf(&image(BRIDGE)))]
#[case::other_firmware(uf2(&image(b"blinky")))]
#[case::our_uf2_with_an_addition([uf2(&image(BRIDGE)), b"notes".to_vec()].concat())]
fn another_file_is_kept(#[case] contents: Vec<u8>) {
    let project = project_with_firmware(BRIDGE);
    project.write("mine", &contents);
    project
        .hil("flash bridge.elf --uf2 mine")
        .exits(2)
        .says("mine");
    assert_eq!(fs::read(project.path("mine")).unwrap(), contents);
}

#[rstest]
#[case::a_release(released_image())]
#[case::with_its_name_across_two_blocks(image(&[&[0; 250], BRIDGE].concat()))]
fn a_uf2_of_the_bridge_is_replaced(#[case] old: Vec<u8>) {
    let project = project_with_firmware(BRIDGE);
    project.write("out.uf2", uf2(&old));
    project.hil("flash bridge.elf --uf2 out.uf2").exits(0);
    assert_eq!(
        fs::read(project.path("out.uf2")).unwrap(),
        uf2(&image(BRIDGE))
    );
}

#[test]
fn the_same_command_can_be_repeated_for_any_firmware() {
    let project = project_with_firmware(b"renamed");
    for _ in 0..2 {
        project.hil("flash bridge.elf --uf2 out.uf2").exits(0);
        assert_eq!(
            fs::read(project.path("out.uf2")).unwrap(),
            uf2(&image(b"renamed"))
        );
    }
}

#[cfg(unix)]
#[rstest]
fn a_write_error_leaves_the_folder_as_it_was(#[values("new.uf2", "old.uf2")] name: &str) {
    let project = project_with_firmware(&[0; 8192]);
    let old = uf2(&image(BRIDGE));
    project.write("out/old.uf2", &old);
    // The limit on a file's size makes the write fail part of the way through.
    let script = r#"trap '' XFSZ; ulimit -f 4; exec "$0" flash bridge.elf --uf2 "out/$1""#;
    let arguments = ["-c", script, env!("CARGO_BIN_EXE_hil"), name];
    project.run(project.command("sh").args(arguments)).exits(2);
    assert_eq!(fs::read_dir(project.path("out")).unwrap().count(), 1);
    assert_eq!(fs::read(project.path("out/old.uf2")).unwrap(), old);
}
