//! A warning as it is stored in a record.

use serde::{Deserialize, Serialize};

use crate::base::input::Diagnostic;

/// The name of the warning that a known failure has passed. All others are found before the run.
pub(crate) const UNEXPECTED_PASS: &str = "unexpected-pass";

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Warning {
    pub name: String,
    pub message: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub place: Option<String>,
}

impl From<&Diagnostic> for Warning {
    fn from(diagnostic: &Diagnostic) -> Self {
        Self {
            name: diagnostic.warning.unwrap_or_default().to_owned(),
            message: diagnostic.message.clone(),
            place: diagnostic.location(),
        }
    }
}

impl std::fmt::Display for Warning {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if let Some(place) = &self.place {
            write!(f, "{place}: ")?;
        }
        f.write_str(&self.message)
    }
}
