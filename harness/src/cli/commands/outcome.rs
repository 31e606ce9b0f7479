//! How a command ends.

use crate::base::input::Diagnostic;
use crate::engine::start::StartError;
use crate::results::folder::FileError;
use crate::results::report::console;
use crate::results::verdict::Status;
use crate::rig::session::RigError;

pub(super) type CommandResult = Result<Status, CommandError>;

/// An error that ends a command before it has done its work.
pub(super) enum CommandError {
    /// Mistakes in the user's files.
    Files(Vec<Diagnostic>),
    /// Any other bad input.
    Input(String),
    Rig(String),
}

impl CommandError {
    /// Prints the error, and returns the exit status for it.
    pub fn report(&self) -> Status {
        match self {
            Self::Files(diagnostics) => console::print_diagnostics(diagnostics),
            Self::Input(message) | Self::Rig(message) => console::print_error(message),
        }
        match self {
            Self::Rig(_) => Status::RigError,
            Self::Files(_) | Self::Input(_) => Status::BadInput,
        }
    }
}

impl From<StartError> for CommandError {
    fn from(error: StartError) -> Self {
        match error {
            StartError::Files(diagnostics) => Self::Files(diagnostics),
            StartError::NoCases => Self::Input(
                "no case is selected; `hil list` shows the ids, and a shared file has none".into(),
            ),
            StartError::Other(message) => Self::Input(message),
        }
    }
}

impl From<Vec<Diagnostic>> for CommandError {
    fn from(diagnostics: Vec<Diagnostic>) -> Self {
        Self::Files(diagnostics)
    }
}

impl From<Diagnostic> for CommandError {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Files(vec![diagnostic])
    }
}

impl From<FileError> for CommandError {
    fn from(error: FileError) -> Self {
        Self::Input(error.to_string())
    }
}

impl From<RigError> for CommandError {
    fn from(error: RigError) -> Self {
        Self::Rig(error.to_string())
    }
}
