//! What is kept of a failure, and how much of that one run may keep.

use std::collections::HashSet;

use super::traffic;
use crate::base::wire::Exchange;
use crate::chip::device::{RegisterFile, ShadowState};
use crate::chip::part::Part;
use crate::results::record::{CaseRecord, RegisterDiff};
use crate::rig::session::{Link, RigError};

/// Lines of traffic in the report of a failure.
const TRAFFIC: usize = 24;
/// The failures that keep all their evidence, and as many more that are the first of their cause.
const FAILURES: usize = 200;
const VCD_BYTES: u64 = 16 << 20;

/// The traffic up to the operation that failed, which `beyond` more have followed.
pub(super) fn recent_traffic(link: &Link, beyond: usize) -> Vec<String> {
    let end = link.traffic.len().saturating_sub(beyond);
    let recent = link.traffic.range(end.saturating_sub(TRAFFIC)..end);
    recent
        .map(|(op, reply)| traffic::decode(op, reply))
        .collect()
}

/// Every register beside what it should hold, for a chip that can be read.
pub(super) fn dump(
    link: &mut Link,
    memory: Option<ShadowState>,
) -> Result<Vec<RegisterDiff>, RigError> {
    let rig = link.rig.clone();
    let Some(file) = memory.as_ref().and_then(ShadowState::registers) else {
        return Ok(Vec::new());
    };
    link.set_deadline(None);
    let seen = link.transfer([link.restore_speed_ops(), vec![rig.chip.read_all()]].concat())?;
    Ok(differences(rig.chip.part, file, &seen))
}

/// The same from a read of them all.
pub(super) fn differences(part: &Part, file: &RegisterFile, seen: &Exchange) -> Vec<RegisterDiff> {
    if seen.acks.contains(&false) {
        return Vec::new();
    }
    let diff = |(at, (expected, &seen)): (u8, (u8, &u8))| {
        let defined = part.defined_bits(at);
        let meaning = part.explain(at, expected, seen, defined);
        // Nothing is expected of the other bits.
        let expected = expected & defined | seen & !defined;
        RegisterDiff {
            name: part.map.name(at),
            expected,
            seen,
            meaning,
        }
    };
    let pairs = (0..part.map.end()).zip(file.image().iter().copied().zip(&seen.data));
    pairs
        .filter(|(at, _)| file.is_defined(*at))
        .map(diff)
        .collect()
}

/// What a run has kept so far.
#[derive(Default)]
pub(super) struct Budget {
    failures: usize,
    causes: HashSet<String>,
    pub vcd_bytes: u64,
}

impl Budget {
    pub fn has_room_for_vcd(&self) -> bool {
        self.failures < FAILURES && self.vcd_bytes < VCD_BYTES
    }

    /// Takes the bulk out of a failure that comes too late, and says so. `lacks_vcd` if one was due.
    pub fn charge(&mut self, record: &mut CaseRecord, lacks_vcd: bool) {
        let cause = record.cause.clone().unwrap_or_default();
        let is_new = self.causes.len() < FAILURES && self.causes.insert(cause);
        self.failures += 1;
        if self.failures > FAILURES && !is_new {
            (
                record.registers,
                record.traffic,
                record.waveforms,
                record.pictures,
                record.outputs,
                record.timeline,
            ) = Default::default();
            record.notes.push(format!(
                "its evidence was left out, after {FAILURES} failures"
            ));
        } else if lacks_vcd {
            record.notes.push(format!(
                "its VCD was left out, after {FAILURES} failures or {} MiB",
                VCD_BYTES >> 20
            ));
        }
    }
}
