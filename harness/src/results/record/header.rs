//! What a record says about a run and its scenarios before any case has run.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::base::text::join;
use crate::system::os;

/// How a record lists `--rerun-failed` among its filters.
pub(crate) const RERUN_FILTER: &str = "--rerun-failed";

/// When, where and how a run was started.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct RunRecord {
    /// The version of `hil`.
    pub version: String,
    /// The start time, in seconds since 1970, UTC.
    pub started: i64,
    /// The command that runs these scenarios on this rig, without the options that select cases.
    pub command: String,
    /// The name of the machine that ran it.
    pub host: Option<String>,
    /// The user's name for the chip under test.
    pub dut: Option<String>,
    pub labels: BTreeMap<String, String>,
    /// Whether this rig is one of several, and only their combined `junit.xml` is wanted.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub one_junit: bool,
    /// The id that the processes of one cargo-nextest run share.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<String>,
    /// A unique id for each run in the record, so that a merge counts no run twice.
    #[serde(rename = "marks", skip_serializing_if = "Vec::is_empty")]
    pub run_ids: Vec<String>,
    /// The filters that selected the cases.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub filters: Vec<String>,
    /// The shards that the record holds, and how many there are in all.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shards: Option<(Vec<usize>, usize)>,
    /// The error of a merge that lacked some shards. A rerun cannot make up for those.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub missing_shards: Option<String>,
}

/// Which version of a scenario ran, and which requirements it can verify.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct ScenarioRecord {
    /// The text that the ids of its cases start with.
    pub id: String,
    pub file: String,
    pub name: String,
    pub sha256: String,
    /// The name and the digest of each shared file that the scenario uses.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub uses: Vec<(String, String)>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub description: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub tags: Vec<String>,
    /// The ids of the requirements that the scenario says it covers.
    pub covers: Vec<String>,
    /// How many of its cases apply to the part, whether or not this run selected them.
    pub applicable: usize,
    /// Whether it measures LCD outputs. It then checks only the outputs that are tapped.
    pub uses_taps: bool,
    /// The corners of the bus timing and of the supplies that its cases test.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub corners: Vec<String>,
    /// What the scenario assumes beyond the data sheet.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub assumes: Option<String>,
    /// The requirements in `covers` for which one of its cases checks no limit.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub unjudged: Vec<String>,
    /// The reasons why it cannot verify a requirement in full.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub gaps: Vec<String>,
}

impl RunRecord {
    pub fn starting_now(command: String) -> Self {
        let now = jiff::Timestamp::now();
        let mark = format!("{:x}-{:x}", now.as_nanosecond(), std::process::id());
        Self {
            version: env!("CARGO_PKG_VERSION").to_owned(),
            started: now.as_second(),
            host: os::host_name(),
            run_ids: vec![mark],
            command,
            ..Self::default()
        }
    }

    pub(super) fn is_rerun(&self) -> bool {
        self.filters.iter().any(|filter| filter == RERUN_FILTER)
    }

    /// Returns the filters that decide which shard a case is in.
    pub(super) fn shard_filters(&self) -> impl Iterator<Item = &String> {
        self.filters.iter().filter(|filter| *filter != RERUN_FILTER)
    }

    /// Returns text such as `DUT 17, lot=A4`, or `None` if there is no DUT and no label.
    pub fn dut_and_labels(&self) -> Option<String> {
        let dut = self.dut.iter().map(|dut| format!("DUT {dut}"));
        let labels = self
            .labels
            .iter()
            .map(|(key, value)| format!("{key}={value}"));
        Some(join(dut.chain(labels), ", ")).filter(|text| !text.is_empty())
    }
}

impl ScenarioRecord {
    /// Returns the digests of the shared files that the scenario uses, and of the scenario itself.
    pub(super) fn digests(&self) -> impl Iterator<Item = &String> {
        self.uses
            .iter()
            .map(|(_, digest)| digest)
            .chain([&self.sha256])
    }
}
