//! Samples the LCD outputs, through the taps or by scanning them with the multiplexers.

use std::time::Duration;

use crate::base::units::Hertz;
use crate::base::wire::{MAX_TAP_SAMPLES, Op, Output, Reply, SHORTEST_SCAN_INTERVAL};
use crate::chip::measure::lcd::{self, OutputSamples};
use crate::chip::measure::scan::{self, ScanCapture, SlotLevels};
use crate::chip::part::drive::Mode;
use crate::equipment::adapter::AdapterError;
use crate::rig::session::{Link, RigError};

pub(super) const SAMPLES: usize = MAX_TAP_SAMPLES / 2;
const SHORTEST_INTERVAL: f64 = 15e-6;
pub(super) const LONGEST_INTERVAL: f64 = 10e-3;
/// A capture lasts this many nominal periods, so the slowest legal chip shows two whole ones.
const PERIODS: f64 = 5.0;
/// With fewer samples in a period, the slot edges would put the RMS off by more than 0.005.
const LEAST_RESOLUTION: f64 = 130.0;
/// A scan may need this many sweeps until it has sampled every output in every time slot.
const MOST_SWEEPS: usize = 24;

/// Samples the taps for about `seconds`.
pub(crate) fn capture(
    link: &mut Link,
    seconds: f64,
    count: usize,
) -> Result<OutputSamples, RigError> {
    let interval = (seconds / count as f64).clamp(SHORTEST_INTERVAL, LONGEST_INTERVAL);
    let interval = Duration::from_secs_f64(interval);
    let Some(Reply::Taps(codes)) = link
        .execute(vec![Op::SampleTaps { interval, count }])?
        .pop()
    else {
        return Err(AdapterError::Link("it sent no samples".to_owned()).into());
    };
    let rig = &link.rig;
    Ok(OutputSamples::new(
        &codes,
        &rig.taps().collect::<Vec<_>>(),
        link.full_scale(),
    ))
}

/// Returns whole periods of the taps and their frequency, which should be near `expected`. If no
/// period is found, returns the last capture uncropped.
pub(crate) fn capture_periods(
    link: &mut Link,
    mode: &Mode,
    expected: Hertz,
) -> Result<(OutputSamples, Option<Hertz>), RigError> {
    let com = Output::Com(
        link.rig
            .driven_backplanes(mode)
            .first()
            .copied()
            .unwrap_or_default(),
    );
    let mut seconds = PERIODS / expected.0;
    // A window three times as long finds a late oscillator or a slow one.
    let mut widenings = 2;
    let mut narrowed = false;
    loop {
        let mut waves = capture(link, seconds, SAMPLES)?;
        match lcd::periods(waves.trace(com)) {
            Some(found) => {
                let period = found.samples_each() * waves.interval;
                if found.samples_each() >= LEAST_RESOLUTION || narrowed {
                    waves.crop(found.samples);
                    return Ok((waves, Some(Hertz(1.0 / period))));
                }
                (seconds, narrowed) = (PERIODS * period, true);
            }
            None if widenings == 0 => return Ok((waves, None)),
            None => (seconds, widenings) = (seconds * 3.0, widenings - 1),
        }
    }
}

/// Returns the number of time slots in one period of the waveforms.
fn slots(mode: &Mode) -> usize {
    (mode.clocks_per_frame() * mode.frames_per_period()) as usize
}

/// Takes one capture through the multiplexers. `schedule` is given the number of channels, and
/// returns the sampling interval and the number of rounds.
fn sweep(
    link: &mut Link,
    schedule: impl FnOnce(usize) -> (Duration, usize),
) -> Result<ScanCapture, RigError> {
    let rig = link.rig.clone();
    let no_samples = || AdapterError::Link("it sent no samples".to_owned());
    let scan = rig.wiring.scan.as_ref().ok_or_else(no_samples)?;
    let (channels, outputs): (Vec<_>, Vec<_>) = scan.outputs().unzip();
    let (interval, rounds) = schedule(channels.len());
    let Some(Reply::Taps(capture)) = link
        .execute(vec![scan.op(channels.into_iter(), interval, rounds)])?
        .pop()
    else {
        return Err(no_samples().into());
    };
    Ok(ScanCapture {
        taps: OutputSamples::new(&capture, &Vec::from_iter(rig.taps()), link.full_scale()),
        common: lcd::fractions(
            capture.codes.last().ok_or_else(no_samples)?,
            link.full_scale(),
        ),
        outputs,
    })
}

/// Samples every output for about `time`. The samples of different outputs are not simultaneous.
pub(super) fn quick_scan(link: &mut Link, time: Duration) -> Result<OutputSamples, RigError> {
    let rounds = |channels| time.div_duration_f64(SHORTEST_SCAN_INTERVAL) as usize / channels;
    Ok(sweep(link, |channels| (SHORTEST_SCAN_INTERVAL, rounds(channels)))?.into_traces())
}

/// Takes one capture through the multiplexers, timed for waveforms that repeat after `period`.
pub(super) fn sweep_slots(
    link: &mut Link,
    mode: &Mode,
    period: f64,
) -> Result<ScanCapture, RigError> {
    sweep(link, |channels| {
        scan::schedule(period, slots(mode), channels)
    })
}

/// Returns one `period` of every output, or `None` if COM0 does not repeat with that period.
pub(crate) fn every_output(
    link: &mut Link,
    mode: &Mode,
    period: f64,
) -> Result<Option<OutputSamples>, RigError> {
    let mut seen = SlotLevels::new(slots(mode));
    for _ in 0..MOST_SWEEPS {
        seen.add(&sweep_slots(link, mode, period)?);
        if let Some(waves) = seen.waves(period) {
            return Ok(Some(waves));
        }
    }
    Ok(None)
}
