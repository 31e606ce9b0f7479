//! The result of one probe.

use crate::rig::session::RigError;

pub(super) type ProbeResult = Result<Observation, RigError>;

/// How the chip behaved at one point that its data sheet leaves open.
pub(super) struct Observation {
    /// A description of the behaviour, for the user.
    pub seen: String,
    /// The simulator's quirk that reproduces the behaviour. It is `None` if the behaviour is the
    /// simulator's default, or if the simulator cannot reproduce it.
    pub quirk: Option<&'static str>,
}

impl Observation {
    pub fn new(seen: impl Into<String>, quirk: Option<&'static str>) -> Self {
        Self {
            seen: seen.into(),
            quirk,
        }
    }

    /// Returns one of two behaviours. The first needs `quirk`, and the second is the default.
    pub fn either(is_first: bool, [first, second]: [&str; 2], quirk: &'static str) -> Self {
        Self::new(
            if is_first { first } else { second },
            is_first.then_some(quirk),
        )
    }

    /// Returns a behaviour that the simulator cannot reproduce.
    pub fn unmodelled(seen: impl std::fmt::Display) -> Self {
        Self::new(format!("{seen}, which the twin does not copy"), None)
    }
}
