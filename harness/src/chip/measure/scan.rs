//! Rebuilds the waveform of every output from the samples of a scan.
//!
//! The multiplexers visit each output only every few milliseconds. But the waveforms repeat, and
//! the tap on COM0 shows which time slot each sample belongs to.

use std::time::Duration;

use super::lcd::{self, OutputSamples};
use crate::base::wire::{MAX_TAP_SAMPLES, Output, SHORTEST_SCAN_INTERVAL};

/// The length of a capture in periods. It contains two whole periods wherever it starts.
const PERIODS: f64 = 3.2;
/// The number of samples to take of each output for each slot.
const VISITS_PER_SLOT: f64 = 2.4;
/// The widest acceptable gap between an output's samples within the period, in slots.
const WIDEST_GAP: f64 = 0.5;
/// The fraction at each end of a slot that is ignored, because of the edges and of jitter.
const EDGE_MARGIN: f64 = 0.12;
/// The number of samples that represent a slot in the rebuilt waves. With fewer, the spike filter
/// could remove the slot.
pub(crate) const SAMPLES_PER_SLOT: usize = 4;

/// One capture of the taps and the multiplexers. `common` holds the samples of the multiplexers'
/// common pin, which cycles through `outputs`.
pub(crate) struct ScanCapture {
    pub taps: OutputSamples,
    pub outputs: Vec<Output>,
    pub common: Vec<f64>,
}

impl ScanCapture {
    /// Returns the index, the output and the level of each sample from the multiplexers.
    pub fn samples(&self) -> impl Iterator<Item = (usize, Output, f64)> {
        let outputs = self.outputs.iter().cycle();
        outputs
            .zip(&self.common)
            .enumerate()
            .map(|(index, (output, level))| (index, *output, *level))
    }

    /// Splits the samples into one trace for each output. These traces are not simultaneous.
    pub fn into_traces(self) -> OutputSamples {
        let mut waves = self.taps;
        let count = self.outputs.len();
        let own = |(first, output): (usize, &Output)| {
            (
                *output,
                self.common
                    .iter()
                    .skip(first)
                    .step_by(count)
                    .copied()
                    .collect(),
            )
        };
        waves
            .traces
            .extend(self.outputs.iter().enumerate().map(own));
        waves
    }
}

/// Chooses the sample interval and the number of rounds through the `channels`, so that each
/// channel's samples spread evenly over a `period` that has `slots` time slots.
pub(crate) fn schedule(period: f64, slots: usize, channels: usize) -> (Duration, usize) {
    let most = MAX_TAP_SAMPLES / channels;
    let shortest = SHORTEST_SCAN_INTERVAL
        .as_secs_f64()
        .max(PERIODS * period / (most * channels) as f64);
    let shortest = (shortest * 1e6 - 1e-6).ceil() as u64;
    let mut best = (f64::MAX, Duration::ZERO, most);
    for interval in (shortest..shortest * 4 / 3).map(Duration::from_micros) {
        let round = interval.as_secs_f64() * channels as f64 / period;
        let rounds =
            ((PERIODS / round).max(VISITS_PER_SLOT * slots as f64).ceil() as usize).min(most);
        let mut phases = Vec::from_iter(
            (0..rounds)
                .map(|number| (number as f64 * round).fract())
                .chain([1.0]),
        );
        phases.sort_unstable_by(f64::total_cmp);
        let gap = phases
            .windows(2)
            .map(|pair| pair[1] - pair[0])
            .fold(0.0, f64::max)
            * slots as f64;
        if gap < best.0 {
            best = (gap, interval, rounds);
        }
        if gap <= WIDEST_GAP {
            break;
        }
    }
    (best.1, best.2)
}

/// Accumulates the mean level of each output in each time slot. In slot 0, COM0 is at VLCD.
pub(crate) struct SlotLevels {
    count: usize,
    /// For each output, the sum and the number of its samples in each slot. The taps come first.
    sums: Vec<(Output, Vec<(f64, f64)>)>,
}

impl SlotLevels {
    pub fn new(count: usize) -> Self {
        Self {
            count,
            sums: Vec::new(),
        }
    }

    /// Adds the samples of a capture. A capture in which COM0 is not periodic is ignored.
    pub fn add(&mut self, sweep: &ScanCapture) {
        let Some(found) = lcd::periods(sweep.taps.trace(Output::Com(0))) else {
            return;
        };
        let taps = &sweep.taps.traces;
        if self.sums.is_empty() {
            let outputs = taps.iter().map(|(tap, _)| tap).chain(&sweep.outputs);
            self.sums = outputs
                .map(|output| (*output, vec![(0.0, 0.0); self.count]))
                .collect();
        }
        let slot_length = found.samples_each() / self.count as f64;
        // An edge is known only to within a sample.
        let margin = EDGE_MARGIN + 0.6 / slot_length;
        let start = found.samples.start as f64 - 0.5 - found.samples_each();
        for (index, _, level) in sweep.samples() {
            let position = (index as f64 - start) / slot_length;
            if position < 0.0 || !(margin..1.0 - margin).contains(&position.fract()) {
                continue;
            }
            let own = taps.iter().map(|(_, samples)| samples[index]).enumerate();
            for (output, level) in own.chain([(taps.len() + index % sweep.outputs.len(), level)]) {
                let (sum, count) = &mut self.sums[output].1[position as usize % self.count];
                (*sum, *count) = (*sum + level, *count + 1.0);
            }
        }
    }

    /// Returns one `period` of every output, or `None` until each has been sampled in every slot.
    pub fn waves(&self, period: f64) -> Option<OutputSamples> {
        let is_seen =
            |(_, slots): &(Output, Vec<(f64, f64)>)| slots.iter().all(|(_, count)| *count > 0.0);
        (!self.sums.is_empty() && self.sums.iter().all(is_seen)).then_some(())?;
        let trace = |(output, slots): &(Output, Vec<(f64, f64)>)| {
            (
                *output,
                slots
                    .iter()
                    .flat_map(|(sum, count)| [sum / count; SAMPLES_PER_SLOT])
                    .collect(),
            )
        };
        let mut traces = Vec::from_iter(self.sums.iter().map(trace));
        traces.sort_by_key(|(output, _): &(Output, Vec<f64>)| *output);
        Some(OutputSamples {
            interval: period / (self.count * SAMPLES_PER_SLOT) as f64,
            traces,
        })
    }
}
