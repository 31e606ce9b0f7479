//! A scenario's outline as it is typed. The doc comments here are the schema's descriptions.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::known_failure;
use super::step::Step;
use crate::base::input::shape::{Many, ShortOr};
use crate::base::parse::quantity::Time;
use crate::base::parse::{Count, Flag, Format, Scalar, choose, scalar, words};
use crate::base::wire::Bus;
use crate::chip::device::{Hazard, Permit};
use crate::chip::part::Part;
use crate::chip::part::requirements::Requirement;
use crate::chip::part::straps::Level;

/// A pcf8551-hil scenario: steps that start from a powered, freshly reset chip.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "pcf8551-hil scenario")]
pub(crate) struct ScenarioFile {
    /// The version of this file's format: 1.
    #[serde(rename = "format")]
    _format: Option<Format>,
    /// What the scenario shows, as a sentence. Only a shared file may lack it.
    #[serde(default)]
    pub name: String,
    /// Free text for the reports.
    pub description: Option<String>,
    /// Words for `--tag` and `--exclude`.
    #[serde(default)]
    pub tags: Many<String>,
    /// Why it is expected to fail. A failure is then a skip, and a pass a warning.
    #[serde(default, deserialize_with = "known_failure::deserialize")]
    pub known_failure: Option<String>,
    /// It is no case, but steps for other files to `use`.
    pub shared: Option<Flag>,
    /// The requirements that it verifies. `hil list --requirements` shows them.
    #[serde(default)]
    pub covers: Many<&'static Requirement>,
    /// What it takes for granted that the data sheet does not say. `--skip-assumed` leaves it out.
    pub assumes: Option<String>,
    /// Restrictions that do not follow from the steps.
    #[serde(default)]
    pub only: Only,
    /// Odd things that the scenario does on purpose.
    #[serde(default)]
    pub allow: Many<Lint>,
    /// The deadline for each case, instead of the rig's.
    pub timeout: Option<Time>,
    /// Values that belong together: each a map with the same names. They multiply with the matrix.
    #[serde(rename = "cases")]
    #[schemars(with = "Option<Vec<Variables>>")]
    _cases: Option<Vec<BTreeMap<String, IgnoredAny>>>,
    /// Variables. Each combination of their values is a case, and `$name` in a step is the value.
    /// `exclude` and `include` list combinations to leave out and to add.
    #[serde(rename = "matrix")]
    #[schemars(with = "Option<Variables>")]
    _matrix: Option<BTreeMap<String, IgnoredAny>>,
    /// What to do, in order. A case ends at its first failure.
    #[serde(rename = "steps")]
    #[schemars(with = "Vec<Item>")]
    _steps: Vec<IgnoredAny>,
    /// What to do at the end of each case, also after a failure.
    #[serde(rename = "finally")]
    #[schemars(with = "Option<Vec<Item>>")]
    _finally: Option<Vec<IgnoredAny>>,
}

#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Only {
    /// The parts that it applies to. PCF8551 and PCA8551 stand for both A and B.
    pub parts: Option<Many<PartName>>,
    /// The bus that it applies to.
    pub bus: Option<Bus>,
    /// How PORE must be strapped.
    pub pore: Option<Level>,
    /// Whether the rig must be able to scan every output.
    pub scan: Option<Flag>,
    /// Whether a rig that cannot give its voltages skips it, and is not refused.
    pub supply: Option<Flag>,
    /// What a real rig must permit, as the scenario could do harm.
    pub permit: Option<Permit>,
}

/// For each name a list of values, a range of numbers such as 0x04..0x17, or `all`.
#[derive(JsonSchema)]
#[expect(dead_code, reason = "only its schema is used")]
struct Variables(BTreeMap<String, serde_json::Value>);

/// A step or a loop.
#[derive(JsonSchema)]
#[schemars(untagged)]
#[expect(dead_code, reason = "only its schema is used")]
enum Item {
    Step(Box<Step>),
    Loop(Loop),
}

#[derive(JsonSchema)]
#[schemars(rename_all = "snake_case")]
#[expect(dead_code, reason = "only its schema is used")]
enum Loop {
    /// Does some steps several times.
    Repeat(Repeat),
    /// Does some steps for each combination of values, within one case.
    ForEach(ForEach),
    /// The same for few combinations, in which any `strength` variables meet in all their values.
    Covering(Covering),
    /// Does the steps of a file that has `shared: true`.
    Use(ShortOr<String, Use>),
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Use {
    /// Relative to this file.
    pub file: String,
    /// The only variables that its steps see.
    #[serde(rename = "with")]
    #[schemars(with = "Option<Variables>")]
    _with: Option<BTreeMap<String, IgnoredAny>>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Repeat {
    /// How often.
    pub times: Count,
    /// What to do each time.
    #[serde(rename = "steps")]
    #[schemars(with = "Vec<Item>")]
    _steps: Vec<IgnoredAny>,
}

/// Beside `steps`, variables as in `matrix`.
#[derive(Deserialize, JsonSchema)]
pub(super) struct ForEach {
    /// What to do for each combination.
    #[serde(rename = "steps")]
    #[schemars(with = "Vec<Item>")]
    _steps: Vec<IgnoredAny>,
}

/// Beside `strength` and `steps`, variables as in `matrix`.
#[derive(Deserialize, JsonSchema)]
pub(super) struct Covering {
    /// 2 covers each pair of values, 3 each triple.
    pub strength: Count,
    /// What to do for each combination.
    #[serde(rename = "steps")]
    #[schemars(with = "Vec<Item>")]
    _steps: Vec<IgnoredAny>,
}

/// A part, or all the parts of one data sheet.
#[derive(Debug, Clone, Copy)]
pub(crate) struct PartName(&'static str);

impl PartName {
    pub fn covers(self, part: &Part) -> bool {
        self.0 == part.name || self.0 == part.sheet
    }
}

impl Scalar for PartName {
    const WHAT: &'static str = "a known part";
    const EXAMPLES: &'static [&'static str] = <&Part>::EXAMPLES;

    fn parse(text: &str) -> Result<Self, String> {
        let mut sheets = Part::all().iter().map(|part| part.sheet);
        match sheets.find(|sheet| choose(text, &[sheet]).is_ok()) {
            Some(sheet) => Ok(Self(sheet)),
            None => <&Part>::parse(text).map(|part| Self(part.name)),
        }
    }
}

scalar!(PartName);

/// Something legal that a scenario hardly ever means.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Lint {
    NoChecks,
    ResetValue,
    ReservedBits,
    PastEnd,
    NoClock,
    ClockContention,
    ClockChange,
    UnusedVariable,
    HiddenVariable,
    UncheckedBits,
    UnknownHook,
    UnmatchedFilter,
}

words!(Lint, "something that can be allowed", {
    NoChecks => "no-checks",
    ResetValue => "reset-value",
    ReservedBits => "reserved-bits",
    PastEnd => "past-end",
    NoClock => "no-clock",
    ClockContention => "clock-contention",
    ClockChange => "clock-change",
    UnusedVariable => "unused-variable",
    HiddenVariable => "hidden-variable",
    UncheckedBits => "unchecked-bits",
    UnknownHook => "unknown-hook",
    UnmatchedFilter => "unmatched-filter",
});

impl Lint {
    pub fn hazard(self) -> Option<Hazard> {
        match self {
            Self::NoClock => Some(Hazard::NoClock),
            Self::ClockContention => Some(Hazard::ClockContention),
            _ => None,
        }
    }

    pub fn name(self) -> &'static str {
        Self::EXAMPLES[self as usize]
    }
}
