//! `hil init` and `hil export`

use std::io;
use std::path::{Path, PathBuf};

use clap::Args;

use super::CommandResult;
use super::schema::{self, FileKind};
use crate::results::folder::FileError;
use crate::results::report::console::print_line;
use crate::results::verdict::Status;
use crate::scenario;
use crate::system::files;

#[derive(Debug, Args)]
pub(super) struct InitCommand {
    /// Where to start the project. Nothing there is overwritten
    #[arg(default_value = ".")]
    folder: PathBuf,
}

pub(super) fn run(arguments: &InitCommand) -> CommandResult {
    let files = [
        (
            "rigs/bench.yaml",
            include_str!("../../../templates/bench.yaml"),
        ),
        (
            "scenarios/example.yaml",
            include_str!("../../../templates/example.yaml"),
        ),
        (".hil/scenario.schema.json", &schema::of(FileKind::Scenario)),
        (".hil/rig.schema.json", &schema::of(FileKind::Rig)),
        (
            ".vscode/settings.json",
            include_str!("../../../templates/vscode.json"),
        ),
        (
            ".github/workflows/hil.yml",
            include_str!("../../../templates/github.yml"),
        ),
        (
            ".gitlab/hil.yml",
            include_str!("../../../templates/gitlab.yml"),
        ),
    ];
    write_new(
        &arguments.folder,
        files.map(|(name, text)| (Path::new(name), text.as_bytes())),
    )?;
    print_line("\nIn that folder, try: hil run scenarios --rig bench");
    Ok(Status::Passed)
}

pub(super) fn export(folder: &Path) -> CommandResult {
    write_new(folder, scenario::built_in_files())?;
    print_line(format!("\nRun them with: hil run {}", folder.display()));
    Ok(Status::Passed)
}

fn write_new<'a>(
    folder: &Path,
    files: impl IntoIterator<Item = (&'a Path, &'a [u8])>,
) -> Result<(), FileError> {
    for (name, contents) in files {
        let path = folder.join(name);
        match create(&path, contents).map_err(FileError::write(&path))? {
            true => print_line(format!("wrote  {}", name.display())),
            false => print_line(format!(
                "kept   {}, which was there already",
                name.display()
            )),
        }
    }
    Ok(())
}

/// Creates a file unless it exists, and returns whether it was created.
fn create(path: &Path, contents: &[u8]) -> io::Result<bool> {
    match files::create_new(path, contents) {
        Ok(()) => Ok(true),
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Ok(false),
        Err(error) => Err(error),
    }
}
