//! Builds the record that a run starts with: the rig, and what each scenario can verify.

use std::collections::BTreeSet;

use crate::base::wire::Op;
use crate::chip::part::Family;
use crate::chip::part::requirements::{Condition, Requirement};
use crate::engine::plan::Case;
use crate::engine::plan::action::{ActionKind, CheckedOp};
use crate::equipment::instrument::Role;
use crate::results::record::{Record, RigRecord, RunRecord, ScenarioRecord};
use crate::rig::config::Rig;
use crate::rig::session::Session;

/// Returns a record that describes the rig and the scenarios of `all`, and has no results yet.
pub(crate) fn header(session: &Session, all: &[Case], run: RunRecord) -> Record {
    let rig = &session.rig;
    let scenario = |cases: &[Case]| {
        let about = &cases[0].scenario;
        let id = |requirement: &&Requirement| requirement.id.to_owned();
        let is_unjudged = |requirement: &&&Requirement| {
            cases
                .iter()
                .any(|case| case.skip.is_none() && !case.can_verify(requirement))
        };
        ScenarioRecord {
            id: about.id.clone(),
            file: about.file.to_string(),
            name: about.name.clone(),
            sha256: about.sha256.clone(),
            uses: about.uses.clone(),
            description: about.description.clone(),
            tags: about.tags.clone(),
            covers: about.covers.iter().map(id).collect(),
            assumes: about.assumes.clone(),
            unjudged: about.covers.iter().filter(is_unjudged).map(id).collect(),
            gaps: cases
                .last()
                .into_iter()
                .flat_map(|case| &case.gaps)
                .map(|gap| (*gap).to_owned())
                .collect(),
            applicable: cases.iter().filter(|case| case.is_applicable()).count(),
            corners: Vec::from_iter(BTreeSet::from_iter(
                cases
                    .iter()
                    .flat_map(|case| &case.actions)
                    .flat_map(|action| conditions(&action.kind, rig))
                    .map(|condition| condition.to_string()),
            )),
            uses_taps: cases.iter().flat_map(|case| &case.actions).any(|action| {
                matches!(
                    action.kind,
                    ActionKind::LcdOff | ActionKind::Lcd(_) | ActionKind::Blink(_)
                )
            }),
        }
    };
    let limits = rig.capabilities.limits(rig.chip.bus);
    let rig = RigRecord {
        name: rig.name.clone(),
        part: rig.chip.part.to_string(),
        simulated: rig.is_simulated(),
        bus: rig.chip.bus.to_string(),
        adapter: rig.wiring.model.to_string(),
        taps: rig
            .measurable_outputs()
            .into_iter()
            .map(Into::into)
            .collect(),
        scan: rig.can_scan(),
        glass: rig.glass.clone(),
        straps: rig.straps.iter().map(ToString::to_string).collect(),
        subaddresses: rig
            .chip
            .subaddresses
            .iter()
            .copied()
            .filter(|_| rig.chip.part.family == Family::Cascade)
            .collect(),
        ..RigRecord::default()
    }
    .with_adapter_limits(
        limits.top_speed,
        limits.top_read_speed,
        limits.shortest_pause,
    );
    Record::new(
        run,
        rig,
        all.chunk_by(|a, b| a.scenario.id == b.scenario.id)
            .map(scenario)
            .collect(),
    )
}

/// Returns the conditions that an action creates, of those that requirements ask for.
fn conditions(kind: &ActionKind, rig: &Rig) -> Vec<Condition> {
    let condition = match kind {
        ActionKind::Supply(levels) => {
            let range = rig.chip.part.supply;
            let ends = [
                (levels.vdd <= range.min, Condition::VddLowest),
                (levels.vdd >= range.max, Condition::VddHighest),
                (levels.vlcd <= range.min, Condition::VlcdLowest),
                (levels.vlcd >= range.max, Condition::VlcdHighest),
            ];
            let reached = ends.into_iter().filter(|(is_reached, _)| *is_reached);
            return reached.map(|(_, end)| end).collect();
        }
        ActionKind::Op(CheckedOp {
            op: Op::Timing(timing),
            ..
        }) => Condition::Timing(timing.corner),
        ActionKind::Op(CheckedOp {
            op: Op::Power(false),
            ..
        }) if rig.lab.switched.vlcd => Condition::RailsTogether,
        ActionKind::Dip(_, rise) if !rise.is_zero() => Condition::Ramp,
        ActionKind::Dip(..) if rig.lab.has(Role::Vlcd) => Condition::RailsInTurn,
        ActionKind::Current(Role::Idd, _) => Condition::Idd,
        ActionKind::Current(Role::Ilcd, _) => Condition::Ilcd,
        ActionKind::Lcd(check) if check.accuracy.is_some() => Condition::Accuracy,
        _ => return Vec::new(),
    };
    vec![condition]
}
