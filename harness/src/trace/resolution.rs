//! How finely a capture tells time.

use std::collections::BTreeSet;

use crate::trace::capture::{CaptureInfo, Picos};

const KEPT: usize = 64;

/// The shortest few distinct times between changes, and the first few changes.
#[derive(Debug, Default)]
pub(super) struct Gaps {
    last: Option<Picos>,
    shortest: BTreeSet<Picos>,
    /// The first changes. A rate that is only nearly right drifts away from them.
    first: Vec<Picos>,
}

impl Gaps {
    pub fn note(&mut self, at: Picos) {
        if self.first.len() < KEPT {
            self.first.push(at);
        }
        if let Some(last) = self.last.replace(at)
            && self.shortest.insert(at - last)
            && self.shortest.len() > KEPT
        {
            self.shortest.pop_last();
        }
    }

    /// Whether a time could be that of one sample.
    pub fn is_one_sample(&self, time: Picos, layout: &CaptureInfo) -> bool {
        layout
            .sample_period
            .or(self.shortest.first().copied())
            .is_some_and(|sample| time < sample + sample / 2)
    }

    /// How far an interval may be off. Where the file gives no rate, this takes the slowest that
    /// would explain its times.
    pub fn resolution(&self, layout: &CaptureInfo) -> Picos {
        let tick = layout.tick;
        let first = self.shortest.first().copied().unwrap_or(tick);
        let estimate = || {
            (1..=(first / (4 * tick)).min(10_000))
                .find_map(|samples| self.fit(first, samples, tick))
        };
        let common = self
            .shortest
            .iter()
            .fold(0, |common, gap| divisor(common, *gap));
        match layout
            .sample_period
            .or_else(|| estimate().filter(|sample| *sample > common + tick))
        {
            Some(sample) if sample % tick == 0 => sample,
            Some(sample) => sample + tick,
            None => common.max(tick),
        }
    }

    /// The longest period of which `first` is so many `samples`, and each other gap a whole number,
    /// give or take a `tick`.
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

fn divisor(a: Picos, b: Picos) -> Picos {
    if b == 0 { a } else { divisor(b, a % b) }
}
