//! How long a case's actions may take.

use std::time::Duration;

use super::steps::explore::EPISODE;
use crate::base::wire::Op;
use crate::engine::plan::Case;
use crate::engine::plan::action::{Action, ActionKind, CheckedOp};
use crate::rig::config::Rig;

/// The time that a step may spend with instruments. Each of their answers has its own deadline too.
const INSTRUMENT_TIME: Duration = Duration::from_secs(10);

/// Returns the scenario's `timeout`, or else the rig's plus the time that `actions` plan to take.
pub(super) fn time_limit(case: &Case, actions: &[Action], rig: &Rig) -> Duration {
    let planned = actions.iter().map(|action| planned_time(action, rig));
    case.scenario
        .timeout
        .unwrap_or_else(|| planned.fold(rig.timeouts.case, Duration::saturating_add))
}

/// Returns the time that an action plans to take, which does not count against the rig's deadline.
fn planned_time(action: &Action, rig: &Rig) -> Duration {
    let hook = rig.timeouts.hook;
    match &action.kind {
        ActionKind::Op(CheckedOp {
            op: Op::Power(true),
            ..
        }) => rig.wiring.power_on_time,
        ActionKind::Op(CheckedOp {
            op: Op::Power(false),
            ..
        }) => rig.wiring.power_off_time,
        ActionKind::Wait(time)
        | ActionKind::Op(CheckedOp {
            op: Op::Wait(time), ..
        }) => time.mul_f64(1.1),
        ActionKind::Watch(watch) => watch.duration + watch.every + hook,
        ActionKind::Hook(_) => hook,
        ActionKind::Dip(_, rise) => rise.mul_f64(1.1) + INSTRUMENT_TIME,
        ActionKind::Supply(_) | ActionKind::Current(..) => INSTRUMENT_TIME,
        // The operator may have to answer the questions of other rigs first.
        ActionKind::Ask(_) | ActionKind::LcdByEye => rig.timeouts.ask.saturating_mul(16),
        ActionKind::ClockSteady(time) => time.mul_f64(1.5),
        // Each episode gets as much time as a whole case.
        ActionKind::Explore(explore) => {
            let episodes = u32::try_from(explore.steps.div_ceil(EPISODE));
            rig.timeouts
                .case
                .saturating_mul(episodes.unwrap_or(u32::MAX))
        }
        _ => Duration::ZERO,
    }
}
