//! The events by which a record grows. Each is a line of `journal.jsonl`.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{CaseRecord, Record, Warning};

/// One line of the journal.
#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Event {
    /// The first line: the record before any case has run.
    Start(Box<Record>),
    /// A process is about to run these cases. Each pair is a case's id and its scenario's id.
    Planned(Vec<(String, String)>),
    /// The adapter and the instruments have been opened, and have identified themselves.
    Adapter {
        serial: Option<String>,
        firmware: Option<String>,
        #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
        instruments: BTreeMap<String, String>,
    },
    Case(Box<CaseRecord>),
    Warning(Warning),
    /// A process has made the rig safe, or says why it could not.
    End {
        error: Option<String>,
    },
}

impl Record {
    pub fn apply(&mut self, event: Event) {
        match event {
            Event::Start(start) => *self = *start,
            Event::Planned(cases) => {
                for (id, scenario) in cases {
                    self.add(CaseRecord::unfinished(id, scenario));
                }
            }
            Event::Adapter {
                serial,
                firmware,
                instruments,
            } => {
                let rig = &mut self.rig;
                (rig.serial, rig.firmware, rig.instruments) = (serial, firmware, instruments)
            }
            Event::Case(case) => self.add(*case),
            Event::Warning(warning) => self.warn(warning),
            Event::End { error: Some(error) } => self.add_error(error),
            Event::End { error: None } => {}
        }
    }
}
