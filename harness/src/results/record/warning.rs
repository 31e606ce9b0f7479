//! A warning as it is stored in a record.

use serde::{Deserialize, Serialize};

use crate::base::input::Diagnostic;

/// A warning, as the reports show it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Warning {
    pub name: WarningName,
    pub message: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub place: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum WarningName {
    /// A known failure has passed. This is the only warning that comes from running a case.
    UnexpectedPass,
    /// A warning about the input, or one that a later release has added.
    #[serde(untagged)]
    Other(String),
}

impl Warning {
    pub fn unexpected_pass(file: &str, case: &str, reason: &str) -> Self {
        let message = format!("{case} passed, although it is a known failure: {reason}");
        let diagnostic = Diagnostic::for_file(file, message).into_warning("unexpected-pass");
        Self {
            name: WarningName::UnexpectedPass,
            ..Self::from(&diagnostic)
        }
    }
}

impl From<&Diagnostic> for Warning {
    fn from(diagnostic: &Diagnostic) -> Self {
        Self {
            name: WarningName::Other(diagnostic.warning.unwrap_or_default().to_owned()),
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
