//! Why a step ends its case early.

use crate::equipment::adapter::AdapterError;
use crate::rig::session::RigError;

#[derive(Debug)]
pub(crate) enum EarlyStop {
    /// The chip failed. The message says what was seen, what was expected, and what that means.
    Fail(String),
    Error(RigError),
    /// The chip failed, and the rig broke while the step was still examining that failure.
    FailThenError(String, RigError),
    /// The rig lacks something that the step needs. The message says what.
    Skip(String),
}

impl From<RigError> for EarlyStop {
    fn from(error: RigError) -> Self {
        match error {
            RigError::Adapter(lack @ AdapterError::Outdated(_)) => Self::Skip(lack.to_string()),
            _ => Self::Error(error),
        }
    }
}

impl From<AdapterError> for EarlyStop {
    fn from(error: AdapterError) -> Self {
        RigError::from(error).into()
    }
}

pub(crate) type StepResult<T = ()> = Result<T, EarlyStop>;
