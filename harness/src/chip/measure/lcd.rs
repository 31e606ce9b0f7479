//! Turns samples of the LCD outputs into periods, voltages and levels. Voltages are fractions of
//! VLCD.

use std::ops::Range;

use crate::base::wire::{Output, TapCapture};

/// The voltage of one step of the ADC.
const VOLTS_PER_CODE: f64 = 3.3 / 4096.0;
/// Only a selected backplane rises above this level. The next level down is ⅔.
const TOP: f64 = 0.85;
/// An output below this level has left VLCD. The gap to [`TOP`] gives hysteresis.
const BELOW_TOP: f64 = 0.75;
/// Periods that differ by more than this fraction belong to a start-up or to another setting.
const PERIOD_TOLERANCE: f64 = 0.1;

/// Converts ADC codes to fractions of VLCD. `full_scale` is the voltage at the ADC when an output
/// is at VLCD.
pub(crate) fn fractions(codes: &[u16], full_scale: f64) -> Vec<f64> {
    codes
        .iter()
        .map(|&code| f64::from(code) * VOLTS_PER_CODE / full_scale)
        .collect()
}

/// Returns every pair of a tapped backplane and a tapped segment output.
pub(crate) fn elements(taps: &[Output]) -> Vec<(u8, u8)> {
    let pair = |com: &Output, seg: &Output| match (com, seg) {
        (Output::Com(com), Output::Seg(seg)) => Some((*com, *seg)),
        _ => None,
    };
    taps.iter()
        .flat_map(|com| taps.iter().filter_map(move |seg| pair(com, seg)))
        .collect()
}

/// Simultaneous, evenly spaced samples of some outputs.
#[derive(Debug, Clone)]
pub(crate) struct OutputSamples {
    /// The time between samples, in seconds.
    pub interval: f64,
    pub traces: Vec<(Output, Vec<f64>)>,
}

/// A range of samples that holds `count` whole periods of a waveform.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Periods {
    pub samples: Range<usize>,
    pub count: usize,
}

impl Periods {
    pub fn samples_each(&self) -> f64 {
        self.samples.len() as f64 / self.count as f64
    }
}

impl OutputSamples {
    pub fn new(capture: &TapCapture, taps: &[Output], full_scale: f64) -> Self {
        let scale = |codes: &Vec<u16>| fractions(codes, full_scale);
        Self {
            interval: capture.interval.as_secs_f64(),
            traces: taps
                .iter()
                .copied()
                .zip(capture.codes.iter().map(scale))
                .collect(),
        }
    }

    pub fn trace(&self, output: Output) -> &[f64] {
        self.traces
            .iter()
            .find(|(tap, _)| *tap == output)
            .map_or(&[], |(_, samples)| samples)
    }

    pub fn len(&self) -> usize {
        self.traces
            .iter()
            .map(|(_, samples)| samples.len())
            .min()
            .unwrap_or(0)
    }

    /// Discards the samples outside this range.
    pub fn crop(&mut self, samples: Range<usize>) {
        for (_, trace) in &mut self.traces {
            trace.truncate(samples.end);
            trace.drain(..samples.start.min(trace.len()));
        }
    }

    /// Returns the voltage of `a` relative to `b`.
    pub fn across(&self, a: Output, b: Output) -> Vec<f64> {
        despike(self.difference(a, b).collect())
    }

    /// Returns the absolute voltage between `a` and `b`. In static drive it is constant, so it can
    /// be sampled slowly.
    pub fn magnitude(&self, a: Output, b: Output) -> Vec<f64> {
        despike(self.difference(a, b).map(f64::abs).collect())
    }

    fn difference(&self, a: Output, b: Output) -> impl Iterator<Item = f64> {
        self.trace(a).iter().zip(self.trace(b)).map(|(a, b)| a - b)
    }
}

/// Removes spikes with a median of three samples, treating the two ends as neighbours. The taps are
/// converted one after another, so a sample that straddles an edge shows a false voltage.
fn despike(raw: Vec<f64>) -> Vec<f64> {
    let median = |a: f64, b: f64, c: f64| a.min(b).max(a.max(b).min(c));
    let before = raw.last().into_iter().chain(&raw);
    let after = raw.iter().skip(1).chain(raw.first());
    before
        .zip(&raw)
        .zip(after)
        .map(|((a, b), c)| median(*a, *b, *c))
        .collect()
}

/// Finds the last run of two or more equal periods of a backplane. A backplane reaches VLCD once in
/// each period.
pub(crate) fn periods(backplane: &[f64]) -> Option<Periods> {
    let mut marks = Vec::new();
    let mut armed = false;
    for (index, &level) in backplane.iter().enumerate() {
        if armed && level > TOP {
            marks.push(index);
        }
        armed = level < BELOW_TOP || (armed && level <= TOP);
    }
    let lengths: Vec<f64> = marks
        .windows(2)
        .map(|pair| (pair[1] - pair[0]) as f64)
        .collect();
    let last = *lengths.last()?;
    let count = lengths
        .iter()
        .rev()
        .take_while(|&&l| (l - last).abs() <= 1.0 + last * PERIOD_TOLERANCE)
        .count();
    (count >= 2).then(|| Periods {
        samples: marks[lengths.len() - count]..marks[lengths.len()],
        count,
    })
}

pub(crate) fn mean(samples: &[f64]) -> f64 {
    samples.iter().sum::<f64>() / samples.len().max(1) as f64
}

pub(crate) fn rms(samples: &[f64]) -> f64 {
    (samples.iter().map(|v| v * v).sum::<f64>() / samples.len().max(1) as f64).sqrt()
}

/// Returns the voltages at which a waveform rests, from the lowest up.
pub(crate) fn levels(samples: &[f64]) -> Vec<f64> {
    const GAP: f64 = 0.06;
    /// The rarest real level, VLCD at 1:4, takes an eighth of the time.
    const LEAST_SHARE: f64 = 0.04;
    // A sample on a slope lies between two levels, and could join them into one.
    let steady = samples
        .windows(2)
        .filter(|pair| (pair[0] - pair[1]).abs() < GAP / 2.0);
    let mut sorted: Vec<f64> = steady.map(|pair| pair[1]).collect();
    sorted.sort_unstable_by(f64::total_cmp);
    let clusters = sorted.chunk_by(|low, high| high - low < GAP);
    clusters
        .filter(|c| c.len() as f64 >= LEAST_SHARE * samples.len() as f64)
        .map(mean)
        .collect()
}

/// Returns, for each sample, 1 if the element had the full VLCD across it in that sample or in the
/// `hold` samples before it, and otherwise 0.
pub(crate) fn selected_lately(magnitude: &[f64], hold: usize) -> Vec<f64> {
    let lately = |index: usize| &magnitude[index.saturating_sub(hold)..=index];
    let is_lit = |index| lately(index).iter().any(|level| *level > BELOW_TOP);
    (0..magnitude.len())
        .map(|index| f64::from(u8::from(is_lit(index))))
        .collect()
}

/// Returns the indices of the samples at which an element turns on or off.
pub(crate) fn switchings(magnitude: &[f64]) -> Vec<usize> {
    let is_lit = |index: usize| magnitude[index] > 0.5;
    // Skip the first and last samples, because `despike` has mixed them with each other.
    (2..magnitude.len().saturating_sub(1))
        .filter(|&i| is_lit(i) != is_lit(i - 1))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Returns COM0 at 1:2 and ⅓ bias as the data sheet's figure shows it, at ten samples a slot.
    fn backplane(frames: usize) -> Vec<f64> {
        let frame = [0.0, 1.0, 2.0 / 3.0, 1.0 / 3.0]
            .into_iter()
            .flat_map(|level| [level; 10]);
        frame.cycle().take(40 * frames).collect()
    }

    #[test]
    fn a_late_start_is_left_out_of_the_periods() {
        let samples = [vec![0.0, 1.0], vec![0.0; 98], backplane(4)].concat();
        assert_eq!(
            periods(&samples),
            Some(Periods {
                samples: 110..230,
                count: 3
            })
        );
    }

    #[test]
    fn a_flat_line_has_no_period() {
        assert_eq!(periods(&[1.0; 100]), None);
    }

    #[test]
    fn samples_on_a_slope_make_no_level() {
        let mut samples = backplane(8);
        for (frame, slope) in (0..8).zip([0.38, 0.43, 0.48, 0.53, 0.58, 0.63, 0.2, 0.8]) {
            samples[frame * 40 + 30] = slope;
        }
        let thirds: Vec<_> = levels(&samples)
            .iter()
            .map(|level| (level * 3.0).round())
            .collect();
        assert_eq!(thirds, [0.0, 1.0, 2.0, 3.0]);
    }

    #[test]
    fn skew_between_taps_is_no_blink_of_a_lit_element() {
        let square = |late: usize| (0..80).map(|i| ((i + late) / 4 % 2) as f64).collect();
        let traces = vec![(Output::Com(0), square(0)), (Output::Seg(0), square(5))];
        let waves = OutputSamples {
            interval: 2e-3,
            traces,
        };
        assert_eq!(
            switchings(&waves.magnitude(Output::Com(0), Output::Seg(0))),
            [0; 0]
        );
    }

    #[test]
    fn skew_between_taps_puts_no_voltage_on_a_dark_element() {
        let square = |late: usize| (0..80).map(|i| ((i + late) / 10 % 2) as f64).collect();
        let traces = vec![(Output::Com(0), square(0)), (Output::Seg(0), square(1))];
        let waves = OutputSamples {
            interval: 1e-4,
            traces,
        };
        assert_eq!(rms(&waves.across(Output::Com(0), Output::Seg(0))), 0.0);
    }
}
