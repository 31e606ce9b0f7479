//! The risky actions that a rig file must permit.

use crate::base::parse::words;

/// Permission for an action that could harm a chip. A real rig performs such an action only if its
/// rig file lists the permit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Permit {
    All,
    UndocumentedCodes,
    VlcdWithoutVdd,
}

impl Permit {
    /// Describes what a case that needs this permit does, as a phrase that follows "it".
    pub fn risk(self) -> &'static str {
        match self {
            Self::All => "could do harm",
            Self::UndocumentedCodes => "writes codes that the data sheet does not define",
            Self::VlcdWithoutVdd => "cuts VDD while VLCD stays on",
        }
    }
}

words!(Permit, "something that can be permitted", {
    All => "all",
    UndocumentedCodes => "undocumented-codes",
    VlcdWithoutVdd => "vlcd-without-vdd",
});
