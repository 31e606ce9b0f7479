//! Collects the traffic and the registers after a failure, and limits how much a run keeps.

use std::collections::HashSet;

use super::traffic;
use crate::base::wire::Exchange;
use crate::chip::device::{RegisterFile, ShadowState};
use crate::chip::part::Part;
use crate::results::record::{CaseRecord, RegisterDiff};
use crate::rig::session::{Link, RigError};

/// How many operations are listed in the report of a failure.
const TRAFFIC_LINES: usize = 24;
/// This many failures keep all their evidence. So does the first failure of each of this many
/// causes.
const FAILURES: usize = 200;
const VCD_BYTES: u64 = 16 << 20;

/// Returns the traffic up to the operation that failed, leaving out the `later_ops` after it.
pub(super) fn recent_traffic(link: &Link, later_ops: usize) -> Vec<String> {
    let end = link.traffic.len().saturating_sub(later_ops);
    let recent = link.traffic.range(end.saturating_sub(TRAFFIC_LINES)..end);
    recent
        .map(|(op, reply)| traffic::decode(op, reply))
        .collect()
}

/// Reads every register and compares it with `memory`. Returns nothing if the chip has no reads.
pub(super) fn read_registers(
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

/// Compares a read of all registers with what they should hold.
pub(super) fn differences(part: &Part, file: &RegisterFile, seen: &Exchange) -> Vec<RegisterDiff> {
    if seen.acks.contains(&false) {
        return Vec::new();
    }
    let diff = |(at, (expected, &seen)): (u8, (u8, &u8))| {
        let defined = part.defined_bits(at);
        let meaning = part.explain(at, expected, seen, defined);
        // An undefined bit is expected to be whatever was read.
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

/// Counts the evidence that a run has kept so far.
#[derive(Default)]
pub(super) struct EvidenceBudget {
    failures: usize,
    causes: HashSet<String>,
    pub vcd_bytes: u64,
}

impl EvidenceBudget {
    pub fn has_room_for_vcd(&self) -> bool {
        self.failures < FAILURES && self.vcd_bytes < VCD_BYTES
    }

    /// Counts a failure. If that is over the budget, removes its evidence and adds a note.
    /// `lacks_vcd` says that the failure should have had a VCD, but there was no room for it.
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
