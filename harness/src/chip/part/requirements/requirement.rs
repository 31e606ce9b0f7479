//! The data sheets' statements, in our words. A scenario's `covers:` names them.

mod table;

use self::Scope::{Always, Beyond, On, WithResetPin};
use self::table::REQUIREMENTS;
use super::table::Part;
use crate::base::parse::{Scalar, choose, scalar};
use crate::base::wire::Bus;

/// The order of [`Requirement::sections`].
const SHEETS: [&str; 4] = ["PCF8551", "PCA8551", "PCF8553", "PCF8577C"];

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Requirement {
    pub id: &'static str,
    pub text: &'static str,
    /// Where each data sheet says it; empty where one does not.
    sections: [&'static str; 4],
    pub scope: Scope,
    /// A case must judge one of these to verify it. With none listed, any check will do.
    pub evidence: &'static [Evidence],
    pub reach: Reach,
    /// What it takes for granted that the data sheet does not say.
    pub assumes: Option<&'static str>,
}

/// What a step can hold a chip to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Evidence {
    Readback,
    Disturbance,
    Exploration,
    Silence,
    Frequency,
    Duty,
    Steadiness,
    Drift,
    Blank,
    Rms,
    Contrast,
    Levels,
    Dc,
    Frame,
    Ties,
    Blink,
    Current,
}

/// How much of a requirement a rig can show, at best.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reach {
    Whole,
    /// All but this.
    Short(&'static str),
    /// The tapped elements, outputs or backplanes; and what else is left out, if anything.
    Elements(&'static str),
    Outputs,
    Backplanes(&'static str),
    /// Whole with `scan`, and else this.
    Scanned(&'static Reach),
    /// The first; but this is left out of a PCF8577C even with `scan`.
    AndForCascade(&'static Reach, &'static str),
    /// At these corners of the bus timing; and what else is left out, if anything.
    Corners(&'static [&'static str], &'static str),
    /// Whole if cases have passed at all these corners of the supplies, and else this.
    With(&'static [&'static str], &'static Reach),
    /// Up to the adapter's fastest clock.
    Speed,
    /// Down to the adapter's shortest pause.
    Pause,
    /// As the rig is strapped.
    Straps,
    Subaddresses,
    TappedDevice,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scope {
    Always,
    On(Bus),
    WithResetPin,
    /// No rig of ours can test it; this is what it would take.
    Beyond(&'static str),
}

const fn needs(
    id: &'static str,
    scope: Scope,
    sections: [&'static str; 4],
    text: &'static str,
) -> Requirement {
    Requirement {
        id,
        text,
        sections,
        scope,
        evidence: &[],
        reach: Reach::Whole,
        assumes: None,
    }
}

impl Requirement {
    const fn by(self, evidence: &'static [Evidence]) -> Self {
        Self { evidence, ..self }
    }

    const fn reaching(self, reach: Reach) -> Self {
        Self { reach, ..self }
    }

    const fn assuming(self, assumption: &'static str) -> Self {
        Self {
            assumes: Some(assumption),
            ..self
        }
    }

    /// Those that hold for a part on a bus, each with its section of the part's data sheet.
    pub fn of(part: &Part, bus: Bus) -> impl Iterator<Item = (&'static Self, &'static str)> {
        let sheet = SHEETS.iter().position(|sheet| *sheet == part.sheet);
        REQUIREMENTS.iter().filter_map(move |requirement| {
            let section = requirement.sections[sheet?];
            let in_scope = match requirement.scope {
                Always | Beyond(_) => true,
                On(only) => only == bus,
                WithResetPin => part.has_reset_pin,
            };
            (in_scope && !section.is_empty()).then_some((requirement, section))
        })
    }
}

impl Scalar for &'static Requirement {
    const WHAT: &'static str = "a requirement that `hil list --requirements` shows";
    const EXAMPLES: &'static [&'static str] = &{
        let mut ids = [""; REQUIREMENTS.len()];
        let mut index = 0;
        while index < ids.len() {
            ids[index] = REQUIREMENTS[index].id;
            index += 1;
        }
        ids
    };
    const CLOSED: bool = true;

    fn parse(text: &str) -> Result<Self, String> {
        Ok(&REQUIREMENTS[choose(text, Self::EXAMPLES)?])
    }
}

scalar!(&'static Requirement);
