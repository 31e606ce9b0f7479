//! `hil flash` writes the bridge firmware to a Pico through a debug probe, or to a UF2 file.

use std::path::{Path, PathBuf};
use std::{fs, io};

use clap::Args;

use super::{CommandError, CommandResult};
use crate::cli::options::RigArgs;
use crate::engine::planned_rig;
use crate::equipment::adapter::flash::{self, FirmwareConfig, Flashed};
use crate::results::folder::FileError;
use crate::results::report::console::print_line;
use crate::results::verdict::Status;
use crate::rig::session::RigError;
use crate::system::files;

/// A UF2 is twice the size of its image, and a Pico has 2 MiB of flash.
const MAX_UF2_SIZE: u64 = 4 << 20;

#[derive(Debug, Args)]
pub(super) struct FlashCommand {
    /// The bridge firmware; by default the one that the rig names, or else the one that a release has built in
    elf: Option<PathBuf>,
    /// The debug probe, if there are several; by default the one that the rig names
    #[arg(long, value_name = "VID:PID[:SERIAL]")]
    probe: Option<String>,
    /// Write a UF2 file instead, to copy to a Pico that was plugged in with BOOTSEL held
    #[arg(long, value_name = "FILE", conflicts_with = "probe")]
    uf2: Option<PathBuf>,
    #[command(flatten)]
    rig: RigArgs,
}

pub(super) fn run(arguments: &FlashCommand) -> CommandResult {
    let mut session = planned_rig::session(arguments.rig.find()?)?;
    let rig = session.rig.clone();
    let named = rig.adapter.driver().firmware().cloned().unwrap_or_default();
    let elf = arguments.elf.clone().or(named.elf);
    if elf.is_none() && flash::BUILT_IN_ELF.is_empty() {
        return Err(CommandError::Input("name the firmware's ELF, or a rig that has `firmware`; only a release's `hil` has it built in".to_owned()));
    }
    if let Some(path) = &arguments.uf2 {
        let image = flash::uf2(elf.as_deref()).map_err(RigError::from)?;
        save_uf2(path, &image)?;
        print_line(format!("wrote {}", path.display()));
        return Ok(Status::Passed);
    }
    // Lock the bridge so that no run is disturbed. If it cannot be found, no run is using it.
    if rig.capabilities.has_firmware
        && session.backend.is_hardware()
        && rig.labgrid.is_none()
        && let Err(held @ RigError::Lock(_)) = session.reserve()
    {
        return Err(held.into());
    }
    let firmware = FirmwareConfig {
        elf,
        probe: arguments.probe.clone().or(named.probe),
    };
    let flashed = flash::flash(&firmware).map_err(RigError::from)?;
    let build = flash::build_id(firmware.elf.as_deref()).map_err(RigError::from)?;
    print_line(match flashed {
        Flashed::Written => format!("flashed and verified build {build}"),
        Flashed::Identical => format!("the identical build {build} was there already"),
    });
    Ok(Status::Passed)
}

/// Saves `uf2` at `path`, replacing only an earlier UF2 of the bridge firmware.
fn save_uf2(path: &Path, uf2: &[u8]) -> Result<(), CommandError> {
    let saved = match files::create_new(path, uf2) {
        Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => {
            let is_ours = |old: Vec<u8>| old == uf2 || flash::is_bridge_uf2(&old);
            if !read_existing(path).is_some_and(is_ours) {
                return Err(CommandError::Input(format!(
                    "{} exists and is not a UF2 of the bridge firmware: name another file, or \
                     remove it first",
                    path.display()
                )));
            }
            // If the path is a symbolic link, replace its target and keep the link.
            fs::canonicalize(path).and_then(|real| files::replace(&real, |out| out.write_all(uf2)))
        }
        saved => saved,
    };
    Ok(saved.map_err(FileError::write(path))?)
}

/// Returns the contents of `path` if it is a regular file that is small enough to be a UF2.
fn read_existing(path: &Path) -> Option<Vec<u8>> {
    // Reading a pipe or a device could block for ever.
    let metadata = path.metadata().ok()?;
    (metadata.is_file() && metadata.len() <= MAX_UF2_SIZE).then(|| fs::read(path).ok())?
}
