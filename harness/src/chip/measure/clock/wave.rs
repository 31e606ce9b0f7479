//! Pure functions from captures of CLK to its period and duty. Times are in seconds.

use std::ops::RangeInclusive;
use std::time::Duration;

use crate::base::units::Hertz;
use crate::base::wire::ClockCapture;

/// What taking one paced sample may cost, and what is assumed until two captures tell.
const SAMPLE_COST: RangeInclusive<f64> = 0.0..=3e-6;
const TYPICAL_SAMPLE_COST: f64 = 0.5e-6;
/// How far one period of a regular clock may be from the median.
const MAX_DEVIATION: f64 = 0.1;
/// The same for the first period, where the others agree even better.
const IN_STEP: f64 = 0.001;
/// The same for one that is not due to a missing or an extra pulse.
const USUAL: f64 = 0.3;
/// A high or a low that is a smaller part of the period is a runt.
const SHORTEST_PHASE: f64 = 0.2;
/// How far two captures of one clock may disagree.
const MAX_DISAGREEMENT: f64 = 0.04;
/// Half a period of 12 kHz. Slower sampling can miss every pulse.
const SHORTEST_PULSE: f64 = 40e-6;

/// Edges that are closer than this are one slope that bounces, or else a glitch.
const BOUNCE: f64 = 10e-6;

/// A capture as the times of its edges.
#[derive(Debug)]
pub(super) struct Wave {
    starts_high: bool,
    edges: Vec<f64>,
    /// When the watching ended.
    end: f64,
    /// The known part of the time between two paced samples.
    pause: Option<f64>,
}

/// A regular clock.
#[derive(Debug, Clone, Copy)]
pub(super) struct Reading {
    period: f64,
    pub duty: f64,
    pub periods: usize,
}

/// What is wrong with a clock that should be steady. The numbers are in usual periods.
#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
pub(crate) enum Blemish {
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
    /// `capture` is the answer to a request for `window` and at most `limit` edges.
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

    /// Whether its times are only as good as the assumed cost of a sample.
    pub fn is_paced(&self) -> bool {
        self.pause.is_some()
    }

    /// How many a paced capture has.
    pub fn samples(&self) -> u32 {
        (self.end / self.step()).round() as u32
    }

    pub fn may_hide_a_clock(&self) -> bool {
        self.step() > SHORTEST_PULSE
    }

    /// From the median period, whether or not the clock is regular.
    pub fn rough_frequency(&self) -> Option<Hertz> {
        median_period(&self.edges).map(|period| Hertz(1.0 / period))
    }

    /// The clock, if it is regular from its start to the end of the capture. The first edge may
    /// be the chip taking hold of the pin, so it counts only if it is in step with the others.
    pub fn read(&self) -> Option<Reading> {
        let later = self.edges.get(1..)?;
        let median = median_period(later)?;
        let first = later[1] - self.edges[0];
        let spread = periods(later)
            .map(|period| (period - median).abs())
            .fold(median * IN_STEP, f64::max);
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

    /// From each edge to the next in the same direction, and the time between two samples.
    pub fn periods(&self) -> (Vec<f64>, f64) {
        (periods(&self.edges).collect(), self.step())
    }

    /// Whether it has the edges of a clock, but does not keep to one period.
    pub fn is_uneven(&self) -> bool {
        self.edges.len() > 4 && self.read().is_none()
    }

    pub fn first_edge(&self) -> Option<Duration> {
        self.edges.first().copied().map(Duration::from_secs_f64)
    }

    /// The frequency of a clock that ran before the capture, if no pulse of it is amiss.
    pub fn inspect(&self) -> Result<Hertz, Blemish> {
        let median = median_period(&self.edges).ok_or(Blemish::Stops)?;
        let slack = self.step() / median;
        let bounded = [&[0.0], &self.edges[..], &[self.end]].concat();
        let phases = Vec::from_iter(bounded.windows(2).map(|pair| (pair[1] - pair[0]) / median));
        // The first and the last are cut by the capture, so they can only be too long.
        let runt = phases[1..phases.len() - 1]
            .iter()
            .find(|phase| **phase < SHORTEST_PHASE - slack);
        let gap = phases
            .iter()
            .find(|phase| **phase > 1.0 - SHORTEST_PHASE + slack);
        let mut ratios = periods(&self.edges).map(|period| period / median);
        let uneven = ratios.find(|ratio| (ratio - 1.0).abs() > MAX_DEVIATION + slack);
        match (runt, gap, uneven) {
            (Some(runt), ..) => Err(Blemish::Runt(*runt)),
            (_, Some(gap), _) => Err(Blemish::Gap(*gap)),
            (.., Some(ratio)) => Err(Blemish::Uneven(ratio)),
            _ => Ok(Hertz(1.0 / fit_period(&self.edges))),
        }
    }

    /// The time between samples, or 0 if it is too short to matter.
    fn step(&self) -> f64 {
        self.pause.map_or(0.0, |pause| pause + TYPICAL_SAMPLE_COST)
    }
}

/// Makes one edge of each odd number that come together. An even number is a glitch, and stays.
fn debounced(edges: &[f64]) -> Vec<f64> {
    let bursts = edges.chunk_by(|earlier, later| later - earlier < BOUNCE);
    let kept = bursts.flat_map(|burst| match burst {
        [first, .., last] if burst.len() % 2 == 1 && last - first < BOUNCE => &burst[..1],
        _ => burst,
    });
    kept.copied().collect()
}

/// What a sample costs, from two paced captures of one clock, which need not be flawless.
pub(super) fn sample_cost(coarse: &Wave, fine: &Wave) -> Option<f64> {
    let paced = |wave: &Wave| {
        let median = median_period(&wave.edges)?;
        let is_usual = |period: &f64| (period / median - 1.0).abs() < USUAL;
        let usual: Vec<f64> = periods(&wave.edges).filter(is_usual).collect();
        let period = usual.iter().sum::<f64>() / usual.len() as f64;
        Some((period / wave.step(), wave.pause?))
    };
    Some(solve_cost(paced(coarse)?, paced(fine)?))
}

/// A period is n₁ (pause₁ + cost) in one capture, and n₂ (pause₂ + cost) in the other.
fn solve_cost((few, long_pause): (f64, f64), (many, short_pause): (f64, f64)) -> f64 {
    (few * long_pause - many * short_pause) / (many - few)
}

/// Cancels the cost of a sample from two paced captures of one clock.
///
/// If no possible cost makes them agree, the clock changed or one of them is an alias.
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

/// From each edge to the next in the same direction.
fn periods(edges: &[f64]) -> impl Iterator<Item = f64> {
    edges.windows(3).map(|three| three[2] - three[0])
}

fn median_period(edges: &[f64]) -> Option<f64> {
    let mut periods: Vec<f64> = periods(edges).collect();
    periods.sort_by(f64::total_cmp);
    let median = periods.get(periods.len() / 2)?;
    (*median > 0.0).then_some(*median)
}

/// The slope of two parallel lines, fitted by least squares to the rising and the falling edges.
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
