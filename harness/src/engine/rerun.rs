//! The earlier run that `--rerun-failed` continues.

use std::collections::BTreeSet;
use std::path::Path;

use crate::results::folder;
use crate::results::record::{Record, RigRecord};
use crate::results::verdict::Status;

/// The records in the report folder, one for each rig.
pub(super) struct EarlierRun(Vec<Record>);

impl EarlierRun {
    /// Reads the records, and checks that `headers`, which begin the new ones, continue them all.
    ///
    /// A pass on another rig or of another chip must not clear a failure.
    pub fn read(path: &Path, headers: &[Record]) -> Result<Self, String> {
        let stored = folder::read(path).map_err(|error| error.to_string())?;
        let records = Vec::from_iter(stored.into_iter().map(|stored| stored.record));
        let path = path.display();
        for Record { rig, run, .. } in &records {
            let Some(new) = headers.iter().find(|new| new.rig.name == rig.name) else {
                let name = &rig.name;
                return Err(format!(
                    "the failures in {path} are from the rig {name}: run them again on that"
                ));
            };
            if identity(&new.rig) != identity(rig) {
                let (earlier, now) = (rig.describe(), new.rig.describe());
                return Err(format!(
                    "the results in {path} are from {earlier}, but this rig is {now}. \
                     `--rerun-failed` needs the same rig"
                ));
            }
            if let (Some(earlier), Some(now)) = (&run.dut, &new.run.dut)
                && earlier != now
            {
                return Err(format!(
                    "the results in {path} are about the DUT {earlier}, not {now}. \
                     `--rerun-failed` needs the same chip"
                ));
            }
        }
        Ok(Self(records))
    }

    /// Returns the ids of the cases that need a rerun on any rig.
    pub fn failed_ids(&self) -> BTreeSet<String> {
        let cases = self.0.iter().flat_map(|record| &record.cases);
        let failed = cases.filter(|case| case.needs_rerun());
        failed.map(|case| case.id.clone()).collect()
    }

    pub fn status(&self) -> Status {
        Record::status(&self.0)
    }

    /// Gives each new record the failures, the DUT and the labels of the same rig's earlier one.
    pub fn carry_into(self, headers: &mut [Record]) {
        for mut earlier in self.0 {
            let is_same_rig = |new: &&mut Record| new.rig.name == earlier.rig.name;
            let Some(new) = headers.iter_mut().find(is_same_rig) else {
                continue;
            };
            new.run.dut = new.run.dut.take().or(earlier.run.dut.take());
            for (key, value) in std::mem::take(&mut earlier.run.labels) {
                new.run.labels.entry(key).or_insert(value);
            }
            new.carry_over(earlier);
        }
    }
}

fn identity(rig: &RigRecord) -> (&str, &str, &str, bool) {
    (&rig.part, &rig.bus, &rig.adapter, rig.simulated)
}
