//! The syntax of a scenario's top-level keys and loops. The doc comments here are the descriptions
//! in the JSON schema.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::known_failure;
use super::step::Step;
use crate::base::input::shape::{OneOrMany, ShortOrFull};
use crate::base::parse::quantity::Time;
use crate::base::parse::{Count, Flag, FormatVersion, Scalar, match_word, scalar};
use crate::base::wire::Bus;
use crate::chip::device::{Permit, Violation};
use crate::chip::part::Part;
use crate::chip::part::requirements::Requirement;
use crate::chip::part::straps::StrapLevel;

/// A pcf8551-hil scenario: steps that start from a powered, freshly reset chip.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "pcf8551-hil scenario")]
pub(crate) struct ScenarioFile {
    /// The version of this file's format: 1.
    #[serde(rename = "format")]
    _format: Option<FormatVersion>,
    /// What the scenario shows, as a sentence. It is required, except in a shared file.
    #[serde(default)]
    pub name: String,
    /// Free text for the reports.
    pub description: Option<String>,
    /// Tags by which `--tag` and `--exclude` select the scenario.
    #[serde(default)]
    pub tags: OneOrMany<String>,
    /// Why the scenario is expected to fail. A failure is then a skip, and a pass gives a warning.
    /// An empty, null or false value means that no failure is expected.
    #[serde(default, deserialize_with = "known_failure::deserialize")]
    pub known_failure: Option<String>,
    /// Whether the file only holds steps for other files to `use`, and is not run by itself.
    pub shared: Option<Flag>,
    /// The requirements that the scenario verifies. `hil list --requirements` lists them.
    #[serde(default)]
    pub covers: OneOrMany<&'static Requirement>,
    /// What the scenario assumes that the data sheet does not say. `--skip-assumed` skips such
    /// scenarios.
    pub assumes: Option<String>,
    /// Restrictions on where the scenario runs, beyond those that its steps imply.
    #[serde(default)]
    pub only: Only,
    /// Warnings to suppress, because the scenario does these things on purpose.
    #[serde(default)]
    pub allow: OneOrMany<Lint>,
    /// The time limit for each case. It overrides the rig's.
    pub timeout: Option<Time>,
    /// Sets of variable values that belong together, as maps with the same keys. Each set is
    /// combined with every combination of `matrix`.
    #[serde(rename = "cases")]
    #[schemars(with = "Option<Vec<Variables>>")]
    _cases: Option<Vec<BTreeMap<String, IgnoredAny>>>,
    /// Variables. Each combination of their values is a case, and `$name` in a step is the value.
    /// `exclude` and `include` list combinations to leave out and to add.
    #[serde(rename = "matrix")]
    #[schemars(with = "Option<Variables>")]
    _matrix: Option<BTreeMap<String, IgnoredAny>>,
    /// The steps to run, in order. A case ends at its first failure.
    #[serde(rename = "steps")]
    #[schemars(with = "Vec<Item>")]
    _steps: Vec<IgnoredAny>,
    /// The steps to run at the end of each case, even after a failure.
    #[serde(rename = "finally")]
    #[schemars(with = "Option<Vec<Item>>")]
    _finally: Option<Vec<IgnoredAny>>,
}

#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Only {
    /// The parts that the scenario applies to. PCF8551 and PCA8551 stand for both A and B.
    pub parts: Option<OneOrMany<PartName>>,
    /// The bus that the scenario applies to.
    pub bus: Option<Bus>,
    /// How PORE must be strapped.
    pub pore: Option<StrapLevel>,
    /// Whether the rig must be able to scan every output.
    pub scan: Option<Flag>,
    /// Whether to skip the scenario on a rig that cannot supply its voltages. Otherwise that is an
    /// error.
    pub supply: Option<Flag>,
    /// The permission that a real rig must give, because the scenario could cause damage.
    pub permit: Option<Permit>,
}

/// Maps each variable's name to a list of values, a range such as 0x04..0x17, or `all`.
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
    /// Runs steps several times.
    Repeat(Repeat),
    /// Runs steps for each combination of values, within one case.
    ForEach(ForEach),
    /// Like `for_each`, but runs only enough combinations for any `strength` variables to take
    /// every combination of their values.
    Covering(Covering),
    /// Runs the steps of a file that has `shared: true`.
    Use(ShortOrFull<String, Use>),
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Use {
    /// The path of the shared file, relative to this file.
    pub file: String,
    /// The variables to pass to the shared file. Its steps see no others.
    #[serde(rename = "with")]
    #[schemars(with = "Option<Variables>")]
    _with: Option<BTreeMap<String, IgnoredAny>>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Repeat {
    /// How many times to run the steps.
    pub times: Count,
    /// The steps to repeat.
    #[serde(rename = "steps")]
    #[schemars(with = "Vec<Item>")]
    _steps: Vec<IgnoredAny>,
}

/// Every key other than `steps` is a variable, as in `matrix`.
#[derive(Deserialize, JsonSchema)]
pub(super) struct ForEach {
    /// The steps to run for each combination.
    #[serde(rename = "steps")]
    #[schemars(with = "Vec<Item>")]
    _steps: Vec<IgnoredAny>,
}

/// Every key other than `strength` and `steps` is a variable, as in `matrix`.
#[derive(Deserialize, JsonSchema)]
pub(super) struct Covering {
    /// How many variables to cover together: 2 covers each pair of values, and 3 each triple.
    pub strength: Count,
    /// The steps to run for each combination.
    #[serde(rename = "steps")]
    #[schemars(with = "Vec<Item>")]
    _steps: Vec<IgnoredAny>,
}

/// A part, or all the parts of one data sheet.
#[derive(Debug, Clone, Copy)]
pub(crate) struct PartName(&'static str);

impl PartName {
    /// Returns whether this name stands for `part`.
    pub fn matches(self, part: &Part) -> bool {
        self.0 == part.name || self.0 == part.sheet
    }
}

impl Scalar for PartName {
    const WHAT: &'static str = "a known part";
    const EXAMPLES: &'static [&'static str] = <&Part>::EXAMPLES;

    fn parse(text: &str) -> Result<Self, String> {
        let mut sheets = Part::all().iter().map(|part| part.sheet);
        match sheets.find(|sheet| match_word(text, &[sheet]).is_ok()) {
            Some(sheet) => Ok(Self(sheet)),
            None => <&Part>::parse(text).map(|part| Self(part.name)),
        }
    }
}

scalar!(PartName);

/// A kind of warning: something that is valid in a scenario, but is usually a mistake.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Lint {
    NoChecks,
    Violation(Violation),
    ClockChange,
    UnusedVariable,
    HiddenVariable,
    UncheckedBits,
    UnknownHook,
    UnmatchedFilter,
}

impl Lint {
    const ALL: [Self; 12] = [
        Self::NoChecks,
        Self::Violation(Violation::ResetValue),
        Self::Violation(Violation::ReservedBits),
        Self::Violation(Violation::PastEnd),
        Self::Violation(Violation::NoClock),
        Self::Violation(Violation::ClockContention),
        Self::ClockChange,
        Self::UnusedVariable,
        Self::HiddenVariable,
        Self::UncheckedBits,
        Self::UnknownHook,
        Self::UnmatchedFilter,
    ];

    pub fn violation(self) -> Option<Violation> {
        match self {
            Self::Violation(violation) => Some(violation),
            _ => None,
        }
    }

    /// Returns the name that users see in a warning and type under `allow`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::NoChecks => "no-checks",
            Self::Violation(violation) => violation.name(),
            Self::ClockChange => "clock-change",
            Self::UnusedVariable => "unused-variable",
            Self::HiddenVariable => "hidden-variable",
            Self::UncheckedBits => "unchecked-bits",
            Self::UnknownHook => "unknown-hook",
            Self::UnmatchedFilter => "unmatched-filter",
        }
    }
}

impl Scalar for Lint {
    const WHAT: &'static str = "something that can be allowed";
    const EXAMPLES: &'static [&'static str] = &{
        let mut names = [""; Self::ALL.len()];
        let mut index = 0;
        while index < names.len() {
            names[index] = Self::ALL[index].name();
            index += 1;
        }
        names
    };
    const CLOSED: bool = true;

    fn parse(text: &str) -> Result<Self, String> {
        Ok(Self::ALL[match_word(text, Self::EXAMPLES)?])
    }
}

scalar!(Lint);
