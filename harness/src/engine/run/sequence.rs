//! Performs a run of planned actions, in as few round trips as is safe.

use std::time::Duration;

use super::context::{Context, Step};
use crate::base::units::Hertz;
use crate::base::wire::{Op, Reply};
use crate::chip::device::ShadowState;
use crate::engine::plan::action::{Action, Checked, Kind};
use crate::rig::session::WAIT_SLICE;

/// Operations in one call of the adapter, which splits them further if its buffers ask for it.
const BATCH: usize = 256;

/// How far a case has got.
#[derive(Default)]
pub(super) struct Progress<'a> {
    /// The action being judged.
    pub current: Option<&'a Action>,
    /// The last action sent, which is further on if they shared a round trip.
    pub sent: Option<&'a Action>,
    /// Logged operations that were sent after the current one.
    pub beyond: usize,
    /// Whether the rig was ready, so that any step may have been done.
    pub has_begun: bool,
}

impl Context<'_> {
    pub fn perform_all<'a>(&mut self, mut rest: &'a [Action], progress: &mut Progress<'a>) -> Step {
        while let Some(next) = rest.first() {
            let batch = batch(rest, self.link.speed);
            *progress = Progress {
                current: Some(next),
                sent: rest.get(batch.len().max(1) - 1),
                beyond: 0,
                has_begun: true,
            };
            rest = &rest[batch.len().max(1)..];
            if batch.is_empty() {
                self.perform(next)?;
            } else {
                self.send(&batch, progress)?;
            }
        }
        Ok(())
    }

    fn send<'a>(&mut self, batch: &[(&'a Action, &Checked)], progress: &mut Progress<'a>) -> Step {
        let replies = self.link.execute(
            batch
                .iter()
                .map(|(_, checked)| checked.op.clone())
                .collect(),
        )?;
        for (index, ((action, checked), reply)) in batch.iter().zip(&replies).enumerate() {
            let Reply::Exchange(seen) = reply else {
                continue;
            };
            self.exchange(checked, seen, action.memory.as_ref())
                .inspect_err(|_| {
                    let is_logged =
                        |(_, checked): &&(_, &Checked)| !matches!(checked.op, Op::Wait(_));
                    progress.current = Some(action);
                    progress.beyond = batch[index + 1..].iter().filter(is_logged).count();
                })?;
        }
        Ok(())
    }

    fn perform(&mut self, action: &Action) -> Step {
        // What is planned without a memory needs none.
        let memory = action
            .memory
            .unwrap_or(ShadowState::after_reset(self.rig.chip.part));
        let mode = memory.mode(self.rig.chip.part);
        match (&action.kind, memory.registers()) {
            (Kind::Wait(time), _) => Ok(self.link.wait(*time)?),
            (Kind::Hook(call), _) => self.hook(call),
            (Kind::Ask(question), _) => self.ask(question),
            (Kind::ClockStopped(window), _) => self.clock_stopped(&mode, *window),
            (Kind::ClockFloating, _) => self.clock_floating(&mode),
            (Kind::Clock(check), _) => self.clock(check, &mode),
            (Kind::ClockSteady(time), _) => self.clock_steady(*time, &mode),
            (Kind::StartUp(ops), _) => self.start_up(ops, &mode),
            (Kind::Explore(explore), _) => self.explore(*explore),
            (Kind::Supply(levels), _) => self.supply(*levels),
            (Kind::Dip(floor, rise), _) => Ok(self.link.dip_vdd(*floor, *rise)?),
            (Kind::Current(role, expected), _) => self.current(*role, *expected, &mode),
            (Kind::LcdByEye, _) => self.lcd_by_eye(&memory),
            (Kind::LcdOff, _) => self.lcd_off(),
            (Kind::Lcd(check), _) => self.lcd(check, &memory),
            (Kind::Blink(limit), _) => self.blink(*limit, &memory),
            (Kind::Watch(watch), Some(file)) => self.watch(watch, file),
            (Kind::Watch(_), None) | (Kind::Op(_), _) => {
                unreachable!("the plan or `batch` takes these")
            }
        }
    }
}

/// The operations at the start of `actions` that can share a round trip. It ends before a drastic
/// one if anything is still to be judged, and before it grows too long to interrupt.
fn batch(actions: &[Action], mut speed: Hertz) -> Vec<(&Action, &Checked)> {
    let mut batch = Vec::new();
    let mut has_verdicts = false;
    let mut time = Duration::ZERO;
    for action in actions.iter().take(BATCH) {
        let Kind::Op(checked) = &action.kind else {
            break;
        };
        if (checked.is_drastic && has_verdicts) || time > WAIT_SLICE {
            break;
        }
        has_verdicts |= !checked.acks.is_empty() || !checked.cells.is_empty();
        match &checked.op {
            Op::Speed(faster_or_slower) => speed = *faster_or_slower,
            Op::Wait(wait) => time += *wait,
            Op::Spi(frame) => time += speed.periods(8.0 * (frame.write.len() + frame.read) as f64),
            _ => time += speed.periods(9.0 * (checked.acks.len() + checked.cells.len()) as f64),
        }
        batch.push((action, checked));
    }
    batch
}
