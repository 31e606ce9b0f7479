//! The step that measures the blink rate.

use super::env::StepEnv;
use crate::base::parse::quantity::Limit;
use crate::base::units::{Bounds, Hertz};
use crate::base::wire::{MAX_TAP_SAMPLES, Output};
use crate::chip::device::ShadowState;
use crate::chip::measure::lcd;
use crate::chip::part::settings::{Blink, Mux};
use crate::engine::run::checks::blink::{self as check, START_UP};
use crate::engine::run::checks::clock::reference;
use crate::engine::run::sampling::{
    LONGEST_INTERVAL, SAMPLES, capture, capture_periods, sweep_slots,
};
use crate::engine::run::stop::{EarlyStop, StepResult};

/// This many blink periods contain three changes, wherever the first one falls.
const PERIODS: f64 = 1.55;
/// A scan that has not seen both halves of the blink gives up after this many blink periods.
const MOST_SCAN_PERIODS: f64 = 4.0;

pub(super) fn measure(
    env: &mut StepEnv,
    limit: Option<Limit<Hertz>>,
    memory: &ShadowState,
) -> StepResult {
    let (rig, mode) = (env.rig, memory.mode(env.rig.chip.part));
    let external = env.external_frame(&mode).map(|frame| frame / mode.frame.0);
    let own = env.references.frame.scale;
    if limit == Some(Limit::DATASHEET) && external.is_none() {
        env.apply(reference(own, "the display", rig))?;
    }
    let scale = external.or(own).unwrap_or(1.0);
    let expected = mode.blink.hertz().map_or(0.0, |rate| rate.0) * scale;
    let around_expected = Bounds::relative(expected, rig.limits.blink);
    let bounds = limit.map(|limit| limit.bounds.unwrap_or(around_expected));
    let frame = 1.0 / (mode.frame.0 * scale);
    // Outside static drive, an element shows that it is lit only once in each frame.
    let (count, hold) = match mode.mux {
        Mux::Static => (SAMPLES, 0.0),
        _ => (MAX_TAP_SAMPLES, 2.0 * frame),
    };
    let seconds = START_UP
        + hold
        + match bounds {
            Some(Bounds { min, .. }) if min > 0.0 => PERIODS / min,
            // A display that should not blink is watched until the slowest blinking would show.
            Some(_) => 0.6 / (Blink::SLOWEST.0 * scale),
            None => f64::MAX,
        };
    let interval = out_of_step(
        (seconds / count as f64).min(LONGEST_INTERVAL),
        frame / mode.clocks_per_frame(),
    );
    let count = count.min((seconds / interval).ceil() as usize);
    let waves = capture(env.link, interval * count as f64, count)?;
    let (mut findings, rate) = check::rate(&waves, hold, bounds, memory, rig);
    let Some(rate) = rate else {
        return env.apply(findings);
    };
    let period = frame * mode.frames_per_period();
    if !findings.has_passed() && external.is_none() {
        // The blink is counted in frames, so the frame frequency may be what is wrong.
        match capture_periods(env.link, &mode, Hertz(1.0 / period)) {
            Ok((_, Some(Hertz(repeats))))
                if check::is_explained_by_frame(rate, expected, repeats * period, rig) =>
            {
                findings = findings.blame_divider(&mode);
            }
            Ok(_) => {}
            Err(error) => findings.stop = Some(error.into()),
        }
    }
    env.apply(findings)?;
    match rig.can_scan() && rate > 0.0 {
        true => scan_both_halves(env, memory, period, 1.0 / rate),
        false => Ok(()),
    }
}

/// Scans the segments until it has seen them blink together in both the lit and the dark half.
/// `period` is that of the waveforms. Both periods are in seconds.
fn scan_both_halves(
    env: &mut StepEnv,
    memory: &ShadowState,
    period: f64,
    blink_period: f64,
) -> StepResult {
    let (mode, began) = (memory.mode(env.rig.chip.part), env.link.elapsed());
    let (mut was_lit, mut was_dark) = (false, false);
    while !(was_lit && was_dark) {
        if (env.link.elapsed() - began).as_secs_f64() > MOST_SCAN_PERIODS * blink_period {
            let reason = "the dark half of this blink is too short to scan";
            return Err(EarlyStop::Skip(reason.to_owned()));
        }
        let sweep = sweep_slots(env.link, &mode, period)?;
        env.apply(check::together(&sweep, memory, env.rig))?;
        let lit = lcd::selected_lately(&sweep.taps.magnitude(Output::Com(0), Output::Seg(0)), 0);
        // A capture in which the element is lit at only one end counts for neither half.
        let third = lit.len() / 3;
        was_lit |= lit[..third].contains(&1.0) && lit[2 * third..].contains(&1.0);
        was_dark |= !lit.contains(&1.0);
    }
    Ok(())
}

/// Returns a sampling interval near `wanted` that is out of step with edges that are `slot` apart.
/// In step, many samples in a row could straddle an edge, and a lit element would look dark.
fn out_of_step(wanted: f64, slot: f64) -> f64 {
    const GOLDEN: f64 = 0.382;
    let whole = (wanted / slot).floor();
    let candidates =
        [-GOLDEN, GOLDEN, 1.0 - GOLDEN, 1.0 + GOLDEN].map(|part| (whole + part) * slot);
    let mut usable = candidates
        .into_iter()
        .filter(|interval| *interval <= LONGEST_INTERVAL);
    let next = usable
        .clone()
        .find(|interval| *interval >= wanted)
        .or(usable.next_back());
    next.filter(|_| wanted > GOLDEN * slot).unwrap_or(wanted)
}
