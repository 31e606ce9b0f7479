//! Checks the firmware's ELF file, and converts it to the contents of the Pico's flash.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use object::LittleEndian as Le;
use object::elf::{EM_ARM, FileHeader32, PT_LOAD};
use object::read::elf::{FileHeader, ProgramHeader, SectionHeader};
use pcf8551_hil_protocol::BUILD_ID_SECTION;

use crate::equipment::adapter::AdapterError;

/// The built-in firmware. It is empty except in a release, because building it needs a compiler for
/// the Pico.
pub(crate) const BUILT_IN_ELF: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/bridge.elf"));
/// The address at which the RP2040 maps its flash.
pub(super) const FLASH_START: u32 = 0x1000_0000;
const FLASH_SIZE: usize = 2 << 20;
/// This limit is far above the size of an ELF file for a full flash with debug information.
const MAX_ELF_SIZE: u64 = 64 << 20;
/// The boot ROM runs the first 252 bytes only if the next four are their CRC (RP2040 §2.8.1.3.1).
const BOOT_STAGE_SIZE: usize = 252;
const BOOT_CRC: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_MPEG_2);

pub(super) struct FirmwareImage {
    /// The contents of the flash, starting at [`FLASH_START`].
    pub bytes: Vec<u8>,
    pub build: String,
}

/// Whether flashing wrote the image, or found an identical one already there.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(not(feature = "flash"), expect(dead_code))]
pub(crate) enum Flashed {
    Written,
    Identical,
}

impl FirmwareImage {
    pub fn read(path: Option<&Path>) -> Result<Self, AdapterError> {
        let Some(path) = path else {
            return Self::parse(BUILT_IN_ELF)
                .map_err(|why| AdapterError::Flash(format!("the built-in firmware {why}")));
        };
        let mut elf = Vec::new();
        let read = File::open(path).and_then(|file| file.take(MAX_ELF_SIZE).read_to_end(&mut elf));
        read.map_err(|error| format!("cannot be read: {error}"))
            .and_then(|_| Self::parse(&elf).map_err(str::to_owned))
            .map_err(|why| {
                AdapterError::Flash(format!(
                    "{} {why}; give the ELF that target-fw/build.sh prints, or the one in the \
                     release archive",
                    path.display()
                ))
            })
    }

    /// Parses an ELF file. An error is a phrase that is printed after the file's name.
    fn parse(elf: &[u8]) -> Result<Self, &'static str> {
        if !elf.starts_with(&object::elf::ELFMAG) {
            return Err("is not an ELF file");
        }
        let header = FileHeader32::<Le>::parse(elf)
            .ok()
            .filter(|header| header.is_little_endian() && header.e_machine(Le) == EM_ARM)
            .ok_or("is not built for the Pico's processor")?;
        let bytes = flash_contents(header, elf)?;
        if !has_valid_boot_stage(&bytes) {
            return Err("has no valid second boot stage, so an RP2040 would not start it");
        }
        let sections = header.sections(Le, elf).map_err(|_| DAMAGED)?;
        let build = sections
            .section_by_name(Le, BUILD_ID_SECTION.as_bytes())
            .and_then(|(_, section)| str::from_utf8(section.data(Le, elf).ok()?).ok())
            .ok_or("has no build id, so it is not the bridge firmware")?;
        Ok(Self {
            bytes,
            build: build.to_owned(),
        })
    }
}

const DAMAGED: &str = "is cut short or damaged";

fn flash_contents(header: &FileHeader32<Le>, elf: &[u8]) -> Result<Vec<u8>, &'static str> {
    let mut bytes = Vec::new();
    for segment in header.program_headers(Le, elf).map_err(|_| DAMAGED)? {
        if segment.p_type(Le) != PT_LOAD || segment.p_filesz(Le) == 0 {
            continue;
        }
        let data = segment.data(Le, elf).map_err(|()| DAMAGED)?;
        let start = segment.p_paddr(Le).wrapping_sub(FLASH_START) as usize;
        let end = start.saturating_add(data.len());
        if end > FLASH_SIZE {
            return Err("does not lie in the Pico's 2 MiB of flash");
        }
        bytes.resize(end.max(bytes.len()), 0);
        bytes[start..end].copy_from_slice(data);
    }
    Ok(bytes)
}

fn has_valid_boot_stage(bytes: &[u8]) -> bool {
    bytes
        .split_at_checked(BOOT_STAGE_SIZE)
        .is_some_and(|(stage, rest)| rest.starts_with(&BOOT_CRC.checksum(stage).to_le_bytes()))
}
