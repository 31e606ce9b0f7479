//! How a command ends.

use crate::base::input::Diagnostic;
use crate::engine::start::StartError;
use crate::results::folder::StoreError;
use crate::results::report::console;
use crate::results::verdict::Status;
use crate::rig::session::RigError;

// RENAME: CommandResult
pub(super) type Outcome = Result<Status, Failure>;

/// An error that ends a command before it has done its work.
// RENAME: CommandError
pub(super) enum Failure {
    /// Mistakes in the user's files.
    Files(Vec<Diagnostic>),
    /// Any other bad input.
    Input(String),
    Rig(String),
}

impl Failure {
    /// Prints the error, and returns the exit status for it.
    pub fn report(&self) -> Status {
        match self {
            Self::Files(diagnostics) => console::diagnose(diagnostics),
            Self::Input(message) | Self::Rig(message) => console::complain(message),
        }
        match self {
            Self::Rig(_) => Status::RigError,
            Self::Files(_) | Self::Input(_) => Status::BadInput,
        }
    }
}

impl From<StartError> for Failure {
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

impl From<Vec<Diagnostic>> for Failure {
    fn from(diagnostics: Vec<Diagnostic>) -> Self {
        Self::Files(diagnostics)
    }
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Files(vec![diagnostic])
    }
}

impl From<StoreError> for Failure {
    fn from(error: StoreError) -> Self {
        Self::Input(error.to_string())
    }
}

impl From<RigError> for Failure {
    fn from(error: RigError) -> Self {
        Self::Rig(error.to_string())
    }
}
