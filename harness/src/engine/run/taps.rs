//! Takes captures of the LCD taps, long and fine enough to measure by.

use std::time::Duration;

use crate::base::units::{Hertz, rounded};
use crate::base::wire::{MAX_TAP_SAMPLES, Op, Output, Reply};
use crate::chip::measure::lcd::{self, Waves};
use crate::chip::part::drive::Mode;
use crate::equipment::adapter::AdapterError;
use crate::results::record::{Waveform, WaveformChannel};
use crate::rig::session::{Link, RigError};

pub(super) const SAMPLES: usize = MAX_TAP_SAMPLES / 2;
const SHORTEST_INTERVAL: f64 = 15e-6;
pub(super) const LONGEST_INTERVAL: f64 = 10e-3;
/// Nominal periods in a capture: the slowest legal chip still shows two whole ones.
const PERIODS: f64 = 5.0;
/// With fewer samples in a period, the slot edges would put the RMS off by more than 0.005.
const LEAST_RESOLUTION: f64 = 130.0;

/// Samples the taps for about `seconds`.
pub(crate) fn capture(link: &mut Link, seconds: f64, count: usize) -> Result<Waves, RigError> {
    let interval = (seconds / count as f64).clamp(SHORTEST_INTERVAL, LONGEST_INTERVAL);
    let interval = Duration::from_secs_f64(interval);
    let Some(Reply::Taps(codes)) = link
        .execute(vec![Op::SampleTaps { interval, count }])?
        .pop()
    else {
        return Err(AdapterError::Link("it sent no samples".to_owned()).into());
    };
    let rig = &link.rig;
    Ok(Waves::new(
        &codes,
        &rig.taps().collect::<Vec<_>>(),
        link.full_scale(),
    ))
}

/// Whole periods of the outputs and how often they repeat, which should be near `expected`.
/// Without a period, the last capture as it is.
pub(crate) fn capture_periods(
    link: &mut Link,
    mode: &Mode,
    expected: Hertz,
) -> Result<(Waves, Option<Hertz>), RigError> {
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

/// The first `share` of the samples, as the steps between their levels.
pub(super) fn plot(label: &str, waves: &Waves, share: f64) -> Waveform {
    const VISIBLE: f64 = 0.02;
    let count = ((waves.len() as f64 * share).round() as usize).min(waves.len());
    let trace = |(tap, samples): &(Output, Vec<f64>)| {
        let mut steps: Vec<(f64, f64)> = Vec::new();
        for (index, &level) in samples[..count].iter().enumerate() {
            if steps
                .last()
                .is_none_or(|(_, last)| (level - last).abs() > VISIBLE)
            {
                steps.push((rounded(index as f64 / count as f64), rounded(level)));
            }
        }
        WaveformChannel {
            name: tap.to_string(),
            steps,
        }
    };
    Waveform {
        label: label.to_owned(),
        seconds: count as f64 * waves.interval,
        traces: waves.traces.iter().map(trace).collect(),
    }
}
