//! Merges the records of several shards or runs on one rig.

use super::Record;
use crate::base::text::{join, sha256};
use crate::results::verdict;

/// The most missing shards that an error names.
const LISTED: usize = 20;

impl Record {
    /// Gives a record from a release that wrote no run ids an id that follows from its contents.
    pub fn ensure_run_id(&mut self) {
        if self.run.run_ids.is_empty() {
            let contents = serde_json::to_vec(&(&self.run, &self.rig, &self.cases));
            self.run.run_ids.push(sha256(&contents.unwrap_or_default()));
        }
    }

    /// Adds the record of another shard or run on the same rig, unless this one holds it already.
    ///
    /// The error says why `other` does not belong with this record.
    pub fn merge(&mut self, other: Record) -> Result<(), String> {
        self.check_same_rig_and_chip(&other)?;
        let is_held = |id: &String| self.run.run_ids.contains(id);
        let is_sharded = self.run.shards.is_some() && other.run.shards.is_some();
        if !is_sharded && other.run.run_ids.iter().any(is_held) {
            return match other.run.run_ids.iter().all(is_held) {
                true => Ok(()),
                false => Err("it holds a run that another part holds too".to_owned()),
            };
        }
        let ids =
            |record: &Record| Vec::from_iter(record.scenarios.iter().map(|known| known.id.clone()));
        let is_same_suite =
            self.run.shard_filters().eq(other.run.shard_filters()) && ids(self) == ids(&other);
        let are_shards_of_a_rerun = is_sharded && self.run.is_rerun() && other.run.is_rerun();
        if is_sharded && !is_same_suite {
            return Err("it is a shard of other scenarios, or of other filters".to_owned());
        }
        for scenario in other.scenarios {
            match self.scenarios.iter().find(|known| known.id == scenario.id) {
                None => self.scenarios.push(scenario),
                Some(known) if known.digests().eq(scenario.digests()) => {}
                Some(_) => return Err(format!("it ran another version of {}", scenario.file)),
            }
        }
        match (&mut self.run.shards, other.run.shards) {
            (Some((held, count)), Some((more, other_count))) => {
                if *count != other_count || more.iter().any(|shard| held.contains(shard)) {
                    return Err("its shard overlaps another".to_owned());
                }
                held.extend(more);
            }
            (shards, _) => *shards = None,
        }
        let run = &mut self.run;
        run.started = run.started.min(other.run.started);
        run.run_ids.extend(other.run.run_ids);
        run.dut = run.dut.take().or(other.run.dut);
        run.missing_shards = run.missing_shards.take().or(other.run.missing_shards);
        for (key, value) in other.run.labels {
            add_alternative(run.labels.entry(key).or_insert(value.clone()), &value);
        }
        // With both adapters named, `--rerun-failed` on just one of them is refused.
        add_alternative(&mut self.rig.adapter, &other.rig.adapter);
        self.error = self.error.take().or(other.error);
        for warning in other.warnings {
            self.warn(warning);
        }
        for case in other.cases {
            self.add_with(case, |known, mut case| {
                if !are_shards_of_a_rerun || !(known.carried_over || case.carried_over) {
                    return verdict::add_round(known, case);
                }
                // Each shard of a rerun carries over the failures that the other shards run again.
                if !known.carried_over {
                    std::mem::swap(known, &mut case);
                }
                verdict::add_rerun(known, case);
            });
        }
        Ok(())
    }

    fn check_same_rig_and_chip(&self, other: &Record) -> Result<(), String> {
        let (own, its) = (&self.rig, &other.rig);
        if (&own.part, &own.bus, own.simulated) != (&its.part, &its.bus, its.simulated) {
            let name = &own.name;
            return Err(format!("it is of another rig that is also named `{name}`"));
        }
        match (&self.run.dut, &other.run.dut) {
            (Some(own), Some(dut)) if own != dut => Err(format!(
                "it is about the DUT {dut}, not {own}; `hil compare` takes two chips"
            )),
            _ => Ok(()),
        }
    }

    /// Makes it an error of the run if the record holds some shards but not all.
    pub fn require_all_shards(&mut self) {
        let Some((held, count)) = &self.run.shards else {
            return;
        };
        let missing = (1..=*count).filter(|shard| !held.contains(shard));
        let listed = Vec::from_iter(missing.take(LISTED));
        if listed.is_empty() {
            return;
        }
        let more = match count.saturating_sub(held.len() + LISTED) {
            0 => String::new(),
            more => format!(" and {more} more"),
        };
        let listed = join(listed, ", ");
        let error = format!("of {count} shards, these are missing: {listed}{more}");
        self.add_error(error.clone());
        self.run.missing_shards = Some(error);
    }
}

/// Appends `value` to a list such as `A4 | B1`, unless it is there already.
fn add_alternative(list: &mut String, value: &str) {
    if list.split(" | ").all(|known| known != value) {
        *list += &format!(" | {value}");
    }
}
