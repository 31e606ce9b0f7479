//! Pure functions that find the period and duty cycle in captures of CLK. Times are in seconds.

use std::ops::RangeInclusive;
use std::time::Duration;

use crate::base::units::Hertz;
use crate::base::wire::ClockCapture;

/// The possible overhead of one paced sample.
const SAMPLE_COST: RangeInclusive<f64> = 0.0..=3e-6;
/// The overhead that is assumed until [`combine`] finds the true one from two captures.
const TYPICAL_SAMPLE_COST: f64 = 0.5e-6;
/// The fraction by which one period of a regular clock may differ from the median.
const MAX_DEVIATION: f64 = 0.1;
/// The smallest spread that the periods are assumed to have, as a fraction of the median, when the
/// first period is compared with the others.
const MIN_SPREAD: f64 = 0.001;
/// A period that differs from the median by this fraction is due to a missing or an extra pulse.
const OUTLIER_DEVIATION: f64 = 0.3;
/// A high or low phase that is shorter than this fraction of the period is a runt.
const SHORTEST_PHASE: f64 = 0.2;
/// The fraction by which the periods in two captures of one clock may differ.
const MAX_DISAGREEMENT: f64 = 0.04;
/// Half a period of 12 kHz. Slower sampling can miss every pulse.
const SHORTEST_PULSE: f64 = 40e-6;

/// Edges that are closer together than this are either one bouncing transition or a glitch.
const BOUNCE: f64 = 10e-6;

/// A capture of CLK, as the times of its edges.
#[derive(Debug)]
pub(super) struct Wave {
    starts_high: bool,
    edges: Vec<f64>,
    /// The time at which the capture ended.
    end: f64,
    /// The time between two paced samples, without the overhead. It is `None` for timestamped
    /// edges.
    pause: Option<f64>,
}

/// The measurement of a regular clock.
#[derive(Debug, Clone, Copy)]
pub(super) struct Reading {
    period: f64,
    pub duty: f64,
    pub periods: usize,
}

/// A defect in a clock that should be steady. The numbers are multiples of the median period.
#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
pub(crate) enum ClockAnomaly {
    #[error("it stops")]
    Stops,
    #[error("it rests for {0:.2} periods, so a pulse is missing or late")]
    Gap(f64),
    #[error("it has a runt pulse of {0:.2} periods")]
    Runt(f64),
    #[error("one period is {0:.2} times as long as the others")]
    Uneven(f64),
}

impl Reading {
    pub fn frequency(&self) -> Hertz {
        Hertz(1.0 / self.period)
    }
}

impl Wave {
    /// Converts `capture`, which was requested for `window` and with at most `limit` edges.
    pub fn new(capture: &ClockCapture, window: Duration, limit: usize) -> Self {
        match capture {
            ClockCapture::Edges { starts_high, edges } => {
                let stopped_at = edges.last().filter(|_| edges.len() == limit);
                Self {
                    starts_high: *starts_high,
                    edges: debounced(&Vec::from_iter(edges.iter().map(Duration::as_secs_f64))),
                    end: stopped_at.unwrap_or(&window).as_secs_f64(),
                    pause: None,
                }
            }
            ClockCapture::Samples { pause, levels } => {
                let step = pause + TYPICAL_SAMPLE_COST;
                let changes = (1..levels.len()).filter(|&at| levels[at] != levels[at - 1]);
                Self {
                    starts_high: levels.first() == Some(&true),
                    edges: changes.map(|at| at as f64 * step).collect(),
                    end: levels.len() as f64 * step,
                    pause: Some(*pause),
                }
            }
        }
    }

    pub fn starts_high(&self) -> bool {
        self.starts_high
    }

    pub fn edges(&self) -> usize {
        self.edges.len()
    }

    /// Returns whether the capture is made of paced samples. Its times are then only as accurate as
    /// the assumed overhead of a sample.
    pub fn is_paced(&self) -> bool {
        self.pause.is_some()
    }

    /// Returns the number of samples in a paced capture.
    pub fn samples(&self) -> u32 {
        (self.end / self.step()).round() as u32
    }

    /// Returns whether the samples are so far apart that they could miss every pulse of a clock.
    pub fn may_hide_a_clock(&self) -> bool {
        self.step() > SHORTEST_PULSE
    }

    /// Returns the frequency of the median period, whether or not the clock is regular.
    pub fn rough_frequency(&self) -> Option<Hertz> {
        median_period(&self.edges).map(|period| Hertz(1.0 / period))
    }

    /// Measures the clock, if it is regular from its start to the end of the capture. The first
    /// edge may come from the chip starting to drive the pin, so it counts only if it is in step
    /// with the others.
    pub fn read(&self) -> Option<Reading> {
        let later = self.edges.get(1..)?;
        let median = median_period(later)?;
        let first = later[1] - self.edges[0];
        let spread = periods(later)
            .map(|period| (period - median).abs())
            .fold(median * MIN_SPREAD, f64::max);
        let has_first = (first - median).abs() <= 2.0 * spread + self.step();
        let edges = if has_first { &self.edges } else { later };
        let tolerance = median * MAX_DEVIATION + self.step();
        let is_runt =
            |pair: &[f64]| pair[1] - pair[0] < median * SHORTEST_PHASE / 2.0 - self.step();
        let regular = periods(edges).all(|period| (period - median).abs() <= tolerance)
            && !edges.windows(2).any(is_runt);
        let still_running = self.end - edges.last()? <= median + tolerance;
        if !(regular && still_running) {
            return None;
        }
        let whole = (edges.len() - 1) / 2;
        let cycles = &edges[..=2 * whole];
        // The second edge brings back the level that the capture started with.
        let first_halves: f64 = cycles.chunks_exact(2).map(|pair| pair[1] - pair[0]).sum();
        let share = first_halves / (cycles[2 * whole] - cycles[0]);
        Some(Reading {
            period: fit_period(edges),
            duty: if self.starts_high != has_first {
                share
            } else {
                1.0 - share
            },
            periods: whole,
        })
    }

    /// Returns the time from each edge to the next in the same direction, and the time between two
    /// samples.
    pub fn periods(&self) -> (Vec<f64>, f64) {
        (periods(&self.edges).collect(), self.step())
    }

    /// Returns whether the capture has enough edges for a clock, but no steady period.
    pub fn is_uneven(&self) -> bool {
        self.edges.len() > 4 && self.read().is_none()
    }

    pub fn first_edge(&self) -> Option<Duration> {
        self.edges.first().copied().map(Duration::from_secs_f64)
    }

    /// Checks every pulse of a clock that was already running when the capture began, and returns
    /// its frequency.
    pub fn inspect(&self) -> Result<Hertz, ClockAnomaly> {
        let median = median_period(&self.edges).ok_or(ClockAnomaly::Stops)?;
        let slack = self.step() / median;
        let bounded = [&[0.0], &self.edges[..], &[self.end]].concat();
        let phases = Vec::from_iter(bounded.windows(2).map(|pair| (pair[1] - pair[0]) / median));
        // The capture cuts off the first and last phases, so they cannot count as too short.
        let runt = phases[1..phases.len() - 1]
            .iter()
            .find(|phase| **phase < SHORTEST_PHASE - slack);
        let gap = phases
            .iter()
            .find(|phase| **phase > 1.0 - SHORTEST_PHASE + slack);
        let mut ratios = periods(&self.edges).map(|period| period / median);
        let uneven = ratios.find(|ratio| (ratio - 1.0).abs() > MAX_DEVIATION + slack);
        match (runt, gap, uneven) {
            (Some(runt), ..) => Err(ClockAnomaly::Runt(*runt)),
            (_, Some(gap), _) => Err(ClockAnomaly::Gap(*gap)),
            (.., Some(ratio)) => Err(ClockAnomaly::Uneven(ratio)),
            _ => Ok(Hertz(1.0 / fit_period(&self.edges))),
        }
    }

    /// Returns the time between samples, or 0 if it is too short to matter.
    fn step(&self) -> f64 {
        self.pause.map_or(0.0, |pause| pause + TYPICAL_SAMPLE_COST)
    }
}

/// Merges each burst of an odd number of edges into one edge. A burst of an even number is a
/// glitch, and is kept.
fn debounced(edges: &[f64]) -> Vec<f64> {
    let bursts = edges.chunk_by(|earlier, later| later - earlier < BOUNCE);
    let kept = bursts.flat_map(|burst| match burst {
        [first, .., last] if burst.len() % 2 == 1 && last - first < BOUNCE => &burst[..1],
        _ => burst,
    });
    kept.copied().collect()
}

/// Returns the overhead of a sample, from two paced captures of one clock. The clock may have
/// missing or extra pulses.
pub(super) fn sample_cost(coarse: &Wave, fine: &Wave) -> Option<f64> {
    let paced = |wave: &Wave| {
        let median = median_period(&wave.edges)?;
        let is_usual = |period: &f64| (period / median - 1.0).abs() < OUTLIER_DEVIATION;
        let usual: Vec<f64> = periods(&wave.edges).filter(is_usual).collect();
        let period = usual.iter().sum::<f64>() / usual.len() as f64;
        Some((period / wave.step(), wave.pause?))
    };
    Some(solve_cost(paced(coarse)?, paced(fine)?))
}

/// Solves n₁ (pause₁ + cost) = n₂ (pause₂ + cost), where n is the number of samples in a period.
fn solve_cost((few, long_pause): (f64, f64), (many, short_pause): (f64, f64)) -> f64 {
    (few * long_pause - many * short_pause) / (many - few)
}

/// Measures a clock from two paced captures, which together cancel the overhead of a sample.
///
/// Returns `None` if no possible overhead makes them agree. Then the clock changed, or one capture
/// is aliased.
pub(super) fn combine(coarse: &Wave, fine: &Wave) -> Option<Reading> {
    let (many, few) = (coarse.read()?, fine.read()?);
    let (long_pause, short_pause) = (coarse.pause?, fine.pause?);
    let coarse_samples = many.period / coarse.step();
    let fine_samples = few.period / fine.step();
    let cost = solve_cost((coarse_samples, long_pause), (fine_samples, short_pause));
    let cost = cost.clamp(*SAMPLE_COST.start(), *SAMPLE_COST.end());
    let period = coarse_samples * (long_pause + cost);
    let ratio = fine_samples * (short_pause + cost) / period;
    ((ratio - 1.0).abs() <= MAX_DISAGREEMENT).then_some(Reading {
        period,
        duty: few.duty,
        periods: many.periods,
    })
}

/// Returns the time from each edge to the next in the same direction.
fn periods(edges: &[f64]) -> impl Iterator<Item = f64> {
    edges.windows(3).map(|three| three[2] - three[0])
}

fn median_period(edges: &[f64]) -> Option<f64> {
    let mut periods: Vec<f64> = periods(edges).collect();
    periods.sort_by(f64::total_cmp);
    let median = periods.get(periods.len() / 2)?;
    (*median > 0.0).then_some(*median)
}

/// Returns the period, as the slope of two parallel lines that are fitted by least squares to the
/// rising and the falling edges.
fn fit_period(edges: &[f64]) -> f64 {
    let (mut covariance, mut variance) = (0.0, 0.0);
    for direction in 0..2 {
        let times = edges.iter().skip(direction).step_by(2);
        let middle = (times.len() as f64 - 1.0) / 2.0;
        for (cycle, time) in times.enumerate() {
            let offset = cycle as f64 - middle;
            covariance += offset * time;
            variance += offset * offset;
        }
    }
    covariance / variance
}
