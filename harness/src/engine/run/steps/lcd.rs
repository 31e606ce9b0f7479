//! The steps that measure the LCD outputs.

use std::time::Duration;

use super::env::StepEnv;
use crate::base::units::Hertz;
use crate::chip::device::ShadowState;
use crate::chip::measure::lcd::OutputSamples;
use crate::chip::part::drive::Mode;
use crate::engine::run::checks::{Findings, lcd as check, voltages};
use crate::engine::run::sampling::{SAMPLES, capture, capture_periods, every_output, quick_scan};
use crate::engine::run::stop::{EarlyStop, StepResult};
use crate::scenario::step::MeasureLcd;

/// A capture is long enough for the slowest legal chip. If the chip's frequency is known, the
/// capture is shorter by this factor.
const KNOWN_FRAME_SPEED_UP: f64 = 1.5;
/// How many plots are kept of a case that passes.
const PLOTS: usize = 2;
/// How many times the resistor ladder is sampled to calibrate the ADC.
const LADDER_ROUNDS: usize = 32;

pub(super) fn off(env: &mut StepEnv) -> StepResult {
    // This is two of the slowest frames. The outputs first get the same time to settle.
    const WINDOW: Duration = Duration::from_millis(100);
    env.link.wait(WINDOW)?;
    let waves = match env.rig.can_scan() {
        true => quick_scan(env.link, WINDOW)?,
        false => capture(env.link, WINDOW.as_secs_f64(), SAMPLES / 4)?,
    };
    env.apply(check::off(waves, env.rig))
}

/// Measures the frame frequency and the voltages, and keeps a plot and a picture as evidence.
pub(super) fn measure(env: &mut StepEnv, wanted: &MeasureLcd, memory: &ShadowState) -> StepResult {
    let (rig, mode) = (env.rig, memory.mode(env.rig.chip.part));
    let (external, scale) = (env.external_frame(&mode), env.references.frame.scale);
    let known = external.or(scale.map(|scale| mode.frame.0 * scale));
    let expected = known.map_or(mode.frame.0, |frame| frame * KNOWN_FRAME_SPEED_UP);
    let (taps, repeats) =
        capture_periods(env.link, &mode, Hertz(expected / mode.frames_per_period()))?;
    let mut findings = match (repeats, wanted.frame) {
        (None, _) => {
            let com = rig.driven_backplanes(&mode).first().copied().unwrap_or(0);
            check::no_waveform(com, &mode, rig).into()
        }
        (Some(repeats), Some(limit)) => {
            let frame = repeats.0 * mode.frames_per_period();
            check::frame(frame, limit, external, scale, &mode, rig)
        }
        (Some(_), None) => Findings::default(),
    };
    if let Some(repeats) = repeats.filter(|_| findings.has_passed() && wanted.has_voltages()) {
        match measurable_outputs(env, &taps, repeats, &mode) {
            Ok(waves) => {
                findings = findings.and_then(|| measure_voltages(env, wanted, &waves, memory));
                if !findings.has_passed() || env.record.wants_picture() {
                    check::add_picture(&mut findings, waves, memory, rig);
                }
            }
            Err(stop) => findings.stop = Some(stop),
        }
    }
    // There is a plot by now only if the picture has shown which output is at fault.
    if findings.waveform.is_none() {
        check::add_diagnosis(&mut findings, &mode, rig);
        if !findings.has_passed() || env.record.waveforms.len() < PLOTS {
            let length = taps.len() as f64 * taps.interval;
            let two_periods = repeats.map_or(1.0, |repeats| 2.0 / repeats.0 / length);
            let label = voltages::drive_fields(&mode);
            findings.waveform = Some(check::plot(&label, &taps, two_periods));
        }
    }
    env.apply(findings)
}

/// Returns whole periods of every output that the rig can measure.
fn measurable_outputs(
    env: &mut StepEnv,
    taps: &OutputSamples,
    repeats: Hertz,
    mode: &Mode,
) -> StepResult<OutputSamples> {
    if !env.rig.can_scan() {
        return Ok(taps.clone());
    }
    every_output(env.link, mode, 1.0 / repeats.0)?
        .ok_or_else(|| check::no_waveform(0, mode, env.rig))
}

/// Runs the checks of voltages that are `wanted`, up to the first that does not pass.
fn measure_voltages(
    env: &mut StepEnv,
    wanted: &MeasureLcd,
    waves: &OutputSamples,
    memory: &ShadowState,
) -> Findings {
    let (rig, mode) = (env.rig, memory.mode(env.rig.chip.part));
    let earlier = &env.record.measurements;
    let mut findings = Findings::default();
    if wanted.levels.is_some() {
        findings = voltages::levels(waves, &mode, rig);
    }
    if wanted.backplanes.is_some() {
        findings = findings.and_then(|| voltages::ties(waves, &mode, rig));
    }
    findings = findings.and_then(|| voltages::elements(wanted, waves, earlier, memory, rig));
    if wanted.accuracy.is_some() {
        findings = findings.and_then(|| match env.link.sample_ladder(LADDER_ROUNDS) {
            Ok(ladder) => voltages::accuracy(waves, &ladder, env.link.vlcd(), memory, rig),
            Err(error) => EarlyStop::from(error).into(),
        });
    }
    if wanted.levels.is_some() && rig.can_scan() {
        findings = findings.and_then(|| voltages::slot_by_slot(waves, memory, rig));
    }
    findings
}
