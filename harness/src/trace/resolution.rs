//! Estimates the time resolution of a capture.
//!
//! Many files give no sample rate. [`ResolutionEstimator`] infers one from the times of the level
//! changes, so that the timing rule does not blame the host for a sampling error.

use std::collections::BTreeSet;

use crate::trace::capture::{CaptureInfo, Picos};

/// The number of gaps, and of first changes, that the estimate is based on.
const MAX_KEPT: usize = 64;

/// Collects the times of level changes, and infers the sample period from them.
#[derive(Debug, Default)]
pub(super) struct ResolutionEstimator {
    last: Option<Picos>,
    /// The shortest distinct gaps between two consecutive changes.
    shortest: BTreeSet<Picos>,
    /// The times of the first changes. They rule out a sample period that is only nearly right,
    /// because its error adds up over a long span.
    first: Vec<Picos>,
}

impl ResolutionEstimator {
    pub fn record(&mut self, at: Picos) {
        if self.first.len() < MAX_KEPT {
            self.first.push(at);
        }
        if let Some(last) = self.last.replace(at)
            && self.shortest.insert(at - last)
            && self.shortest.len() > MAX_KEPT
        {
            self.shortest.pop_last();
        }
    }

    /// Returns whether `time` could be the length of a single sample.
    pub fn is_one_sample(&self, time: Picos, info: &CaptureInfo) -> bool {
        info.sample_period
            .or(self.shortest.first().copied())
            .is_some_and(|sample| time < sample + sample / 2)
    }

    /// Returns the largest error of a measured interval. If the file gives no sample rate, this
    /// assumes the slowest rate that explains its times.
    pub fn resolution(&self, info: &CaptureInfo) -> Picos {
        let tick = info.tick;
        let first = self.shortest.first().copied().unwrap_or(tick);
        let estimate = || {
            (1..=(first / (4 * tick)).min(10_000))
                .find_map(|samples| self.fit(first, samples, tick))
        };
        let common = self
            .shortest
            .iter()
            .fold(0, |common, gap| gcd(common, *gap));
        match info
            .sample_period
            .or_else(|| estimate().filter(|sample| *sample > common + tick))
        {
            Some(sample) if sample % tick == 0 => sample,
            Some(sample) => sample + tick,
            None => common.max(tick),
        }
    }

    /// Returns the longest sample period for which the gap `first` is `samples` periods long, and
    /// every other gap is a whole number of periods. Each gap may be off by one `tick`.
    fn fit(&self, first: Picos, samples: Picos, tick: Picos) -> Option<Picos> {
        let range = |gap: Picos, samples: f64| {
            ((gap - tick) as f64 / samples, (gap + tick) as f64 / samples)
        };
        let (mut low, mut high) = range(first, samples as f64);
        let spans = self.first.iter().skip(1).map(|at| at - self.first[0]);
        for gap in self.shortest.iter().copied().chain(spans) {
            let (fewest, most) = (
                ((gap - tick) as f64 / high).ceil(),
                ((gap + tick) as f64 / low).floor(),
            );
            if fewest > most {
                return None;
            }
            if fewest == most {
                let own = range(gap, most);
                (low, high) = (low.max(own.0), high.min(own.1));
            }
        }
        Some(high.ceil() as Picos)
    }
}

fn gcd(a: Picos, b: Picos) -> Picos {
    if b == 0 { a } else { gcd(b, a % b) }
}
