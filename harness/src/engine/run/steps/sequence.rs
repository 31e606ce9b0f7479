//! Performs a sequence of planned actions, in as few round trips as is safe.

use std::time::Duration;

use super::env::StepEnv;
use super::{ask, blink, clock, explore, hook, lcd, supply, watch};
use crate::base::units::Hertz;
use crate::base::wire::{Op, Reply};
use crate::chip::device::ShadowState;
use crate::engine::plan::action::{Action, ActionKind, CheckedOp};
use crate::engine::run::checks::transfer;
use crate::engine::run::stop::StepResult;
use crate::rig::session::WAIT_SLICE;

/// The most operations in one call of the adapter, which may split them to fit its buffers.
const BATCH: usize = 256;

/// How far a case has got.
#[derive(Default)]
pub(crate) struct Progress<'a> {
    /// The action being judged.
    pub current: Option<&'a Action>,
    /// The last action that was sent. It is after `current` if the two shared a round trip.
    pub sent: Option<&'a Action>,
    /// How many operations in the traffic log were sent after the current one.
    pub ops_after_current: usize,
    /// Whether the rig became ready, so that a step may have run.
    pub has_begun: bool,
}

pub(crate) fn perform_all<'a>(
    env: &mut StepEnv,
    mut rest: &'a [Action],
    progress: &mut Progress<'a>,
) -> StepResult {
    while let Some(next) = rest.first() {
        let batch = batch(rest, env.link.speed);
        *progress = Progress {
            current: Some(next),
            sent: rest.get(batch.len().max(1) - 1),
            ops_after_current: 0,
            has_begun: true,
        };
        rest = &rest[batch.len().max(1)..];
        if batch.is_empty() {
            perform(env, next)?;
        } else {
            send(env, &batch, progress)?;
        }
    }
    Ok(())
}

fn send<'a>(
    env: &mut StepEnv,
    batch: &[(&'a Action, &CheckedOp)],
    progress: &mut Progress<'a>,
) -> StepResult {
    let replies = env.link.execute(
        batch
            .iter()
            .map(|(_, checked)| checked.op.clone())
            .collect(),
    )?;
    for (index, ((action, checked), reply)) in batch.iter().zip(&replies).enumerate() {
        let Reply::Exchange(seen) = reply else {
            continue;
        };
        env.apply(transfer::exchange(
            checked,
            seen,
            action.memory.as_ref(),
            &env.rig.chip,
        ))
        .inspect_err(|_| {
            let is_logged = |(_, checked): &&(_, &CheckedOp)| !matches!(checked.op, Op::Wait(_));
            progress.current = Some(action);
            progress.ops_after_current = batch[index + 1..].iter().filter(is_logged).count();
        })?;
    }
    Ok(())
}

fn perform(env: &mut StepEnv, action: &Action) -> StepResult {
    // An action that was planned without a predicted state does not use one.
    let memory = action
        .memory
        .unwrap_or(ShadowState::after_reset(env.rig.chip.part));
    let mode = memory.mode(env.rig.chip.part);
    match (&action.kind, memory.registers()) {
        (ActionKind::Wait(time), _) => Ok(env.link.wait(*time)?),
        (ActionKind::Hook(call), _) => hook::run(env, call),
        (ActionKind::Ask(question), _) => ask::ask(env, "", question),
        (ActionKind::ClockStopped(window), _) => clock::stopped(env, &mode, *window),
        (ActionKind::ClockFloating, _) => clock::floating(env, &mode),
        (ActionKind::Clock(check), _) => clock::measure(env, check, &mode),
        (ActionKind::ClockSteady(time), _) => clock::steady(env, *time, &mode),
        (ActionKind::StartUp(ops), _) => clock::start_up(env, ops, &mode),
        (ActionKind::Explore(walk), _) => explore::explore(env, *walk, |env, actions| {
            perform_all(env, actions, &mut Progress::default())
        }),
        (ActionKind::Supply(levels), _) => supply::set(env, *levels),
        (ActionKind::Dip(floor, rise), _) => Ok(env.link.dip_vdd(*floor, *rise)?),
        (ActionKind::Current(role, expected), _) => supply::current(env, *role, *expected, &mode),
        (ActionKind::LcdByEye, _) => ask::about_display(env, &memory),
        (ActionKind::LcdOff, _) => lcd::off(env),
        (ActionKind::Lcd(check), _) => lcd::measure(env, check, &memory),
        (ActionKind::Blink(limit), _) => blink::measure(env, *limit, &memory),
        (ActionKind::Watch(watch), Some(file)) => watch::watch(env, watch, file),
        (ActionKind::Watch(_), None) | (ActionKind::Op(_), _) => {
            unreachable!("the plan or `batch` takes these")
        }
    }
}

/// Returns the operations at the start of `actions` that can share a round trip. The batch ends
/// before a drastic operation if a reply must be checked first, and before it takes too long to
/// interrupt.
fn batch(actions: &[Action], mut speed: Hertz) -> Vec<(&Action, &CheckedOp)> {
    let mut batch = Vec::new();
    let mut has_checks = false;
    let mut time = Duration::ZERO;
    for action in actions.iter().take(BATCH) {
        let ActionKind::Op(checked) = &action.kind else {
            break;
        };
        if (checked.is_barrier && has_checks) || time > WAIT_SLICE {
            break;
        }
        has_checks |= !checked.acks.is_empty() || !checked.cells.is_empty();
        match &checked.op {
            Op::Speed(new_speed) => speed = *new_speed,
            Op::Wait(wait) => time += *wait,
            Op::Spi(frame) => time += speed.periods(8.0 * (frame.write.len() + frame.read) as f64),
            _ => time += speed.periods(9.0 * (checked.acks.len() + checked.cells.len()) as f64),
        }
        batch.push((action, checked));
    }
    batch
}
