//! The steps that measure CLK.

use std::time::Duration;

use super::env::StepEnv;
use crate::base::units::{Bounds, Hertz};
use crate::base::wire::{Op, Reply};
use crate::chip::measure::clock::{self, Clock, INSPECTED_PERIODS};
use crate::chip::part::drive::Mode;
use crate::engine::plan::action::{ClockCheck, DRIFT_TIME, STOPPED_CLOCK_WINDOW};
use crate::engine::run::checks::{Findings, clock as check};
use crate::engine::run::stop::StepResult;
use crate::results::record::Measurement;

/// How many periods a frequency is measured over.
const PERIODS: usize = 8;
/// A frequency within `JITTER` of a limit is measured again, over this many periods.
const PERIODS_NEAR_LIMIT: usize = 32;
const JITTER: f64 = 0.03;
/// After an uneven capture, CLK must be steady for this many stretches of [`INSPECTED_PERIODS`] periods.
const RECHECK_STRETCHES: usize = 4;

pub(super) fn stopped(env: &mut StepEnv, mode: &Mode, window: Duration) -> StepResult {
    // The data sheet does not say how soon a clock stops, so it gets one window to do so.
    let mut edges = clock::watch_edges(env.link.adapter()?, window)?;
    if edges > 0 {
        edges = clock::watch_edges(env.link.adapter()?, window)?;
    }
    env.apply(check::stopped(edges, mode, env.rig))
}

/// Tests that CLK follows the adapter's pull-up, and also a pull-down if the rig has one.
pub(super) fn floating(env: &mut StepEnv, mode: &Mode) -> StepResult {
    stopped(env, mode, STOPPED_CLOCK_WINDOW)?;
    let seen = clock::measure(env.link.adapter()?, mode.nominal_clock(), PERIODS)?;
    let can_pull = env.rig.wiring.clk_drive.is_some() && !mode.clock_out;
    let pull = match seen {
        Clock::Stopped { high: true } if !can_pull => return Ok(()),
        Clock::Stopped { high: true } => match env.link.execute(vec![Op::PullClock])?[..] {
            [Reply::Level(false)] => return Ok(()),
            _ => "`clk_drive` down",
        },
        _ => "the adapter's pull-up",
    };
    Err(check::not_floating(pull, mode, env.rig))
}

pub(super) fn start_up(env: &mut StepEnv, display_on: &[Op], mode: &Mode) -> StepResult {
    let time = clock::start_up(env.link.adapter()?, display_on)?;
    env.apply(check::start_up(time, mode, env.rig))
}

pub(super) fn steady(env: &mut StepEnv, time: Duration, mode: &Mode) -> StepResult {
    let (frequency, _) = measure_running(env, mode, PERIODS)?;
    let stretches = (time.as_secs_f64() * frequency.0 / INSPECTED_PERIODS as f64).ceil() as usize;
    let judges_drift = time >= DRIFT_TIME;
    let stretches = stretches.max(1 + usize::from(judges_drift));
    let seen = inspect(env, frequency, stretches, mode)?;
    let periods = Measurement::new(
        "clk.periods",
        (stretches * INSPECTED_PERIODS) as f64,
        "",
        None,
    );
    env.apply(Findings::measured(periods))?;
    match judges_drift {
        true => env.apply(check::drift(&seen, time, mode, env.rig)),
        false => Ok(()),
    }
}

/// Measures the frequency and the duty cycle.
pub(super) fn measure(env: &mut StepEnv, wanted: &ClockCheck, mode: &Mode) -> StepResult {
    let (rig, limits) = (env.rig, env.rig.limits);
    let is_default = check::has_datasheet_limits(mode, rig.chip.part);
    let nominal = mode.nominal_clock().0 * limits.clock_factor;
    let (mut frequency, mut duty) = measure_running(env, mode, PERIODS)?;
    let bounds = match wanted.frequency.map(|limit| limit.bounds) {
        None => None,
        Some(Some(bounds)) => Some(bounds),
        Some(None) if is_default => Some(limits.frame.scaled(nominal / mode.frame.0)),
        Some(None) => {
            let scale = env.references.clock.scale;
            env.apply(check::reference(scale, "CLK", rig))?;
            scale.map(|scale| Bounds::relative(nominal * scale, limits.ratio))
        }
    };
    // The limits of the default setting leave little room for jitter.
    let has_margin = |bounds: Bounds| {
        bounds.contains(frequency.0 * (1.0 - JITTER))
            && bounds.contains(frequency.0 * (1.0 + JITTER))
    };
    if is_default && !bounds.is_none_or(has_margin) {
        (frequency, duty) = measure_running(env, mode, PERIODS_NEAR_LIMIT)?;
    }
    env.apply(check::frequency(frequency, bounds, mode, rig))?;
    env.apply(check::duty(duty, wanted.duty, mode, rig))
}

/// Returns the frequency and the duty cycle of CLK, or fails if it is not running.
fn measure_running(env: &mut StepEnv, mode: &Mode, periods: usize) -> StepResult<(Hertz, f64)> {
    let scale = env.rig.limits.clock_factor * env.references.clock.scale.unwrap_or(1.0);
    let expected = Hertz(mode.nominal_clock().0 * scale);
    let seen = clock::measure(env.link.adapter()?, expected, periods)?;
    let (frequency, duty) = check::running(seen, mode, env.rig)?;
    // The clock may only have been starting or changing its rate. A real fault will show again.
    if let Clock::Running { uneven, .. } = seen
        && uneven > 0
    {
        inspect(env, frequency, RECHECK_STRETCHES, mode)?;
        env.record.note(format!(
            "CLK was measured again after {uneven} uneven captures, and then kept steady for {} periods",
            RECHECK_STRETCHES * INSPECTED_PERIODS
        ));
    }
    Ok((frequency, duty))
}

/// Returns the frequency of each stretch, or fails at the first gap, runt pulse or stop.
fn inspect(
    env: &mut StepEnv,
    frequency: Hertz,
    stretches: usize,
    mode: &Mode,
) -> StepResult<Vec<Hertz>> {
    let inspect_stretch = |_| {
        clock::inspect(env.link.adapter()?, frequency)?
            .map_err(|anomaly| check::not_steady(anomaly, mode, env.rig))
    };
    (0..stretches).map(inspect_stretch).collect()
}
