//! Measures CLK. This file chooses which captures to take, and `wave` analyses each one.
//!
//! An adapter either timestamps the edges of CLK, or takes "paced" samples with a pause between
//! them. Each paced sample also has an overhead, which is not known in advance.

#[cfg(test)]
mod tests;
mod wave;

use std::time::Duration;

pub(crate) use self::wave::ClockAnomaly;
use self::wave::{Reading, Wave};
use crate::base::units::Hertz;
use crate::base::wire::{ClockWatcher, Op};

/// The slowest clock that counts as running.
const SLOWEST: Hertz = Hertz(24.0);
/// The maximum number of edges that the bridge stores in one capture.
const MAX_EDGES: usize = 256;
/// The number of whole periods that [`MAX_EDGES`] edges always contain.
const MAX_PERIODS: usize = 126;

/// In a window this short, no adapter aliases 12 kHz. In a much shorter one, none resolves 0.1 %.
const SHORT_WINDOW: Duration = Duration::from_millis(8);
/// Long enough for a clock that starts 50 ms late, followed by two periods of the slowest clock.
const LONG_WINDOW: Duration = Duration::from_millis(140);
const MAX_WINDOW: Duration = Duration::from_secs(5);

/// The periods added to a window, because at a legal duty cycle its first edge can come about half
/// a period after its start.
const SPARE_PERIODS: f64 = 0.56;
/// A window is longer by this factor, so that one capture suffices for a slightly slow clock.
const SLOW_MARGIN: f64 = 1.015;
/// If the clock is faster than expected by more than this factor, the capture has too few samples
/// in each period.
const MAX_SPEED_RATIO: f64 = 1.1;
/// The length in periods of the second, finer capture on an adapter that paces its samples.
const FINE_PERIODS: f64 = 2.6;
/// How many times to search for the frequency of a clock that is not steady.
const SEARCHES: usize = 3;

/// The largest overhead that a paced sample may have. It is twice the time of the slowest known pin
/// command.
pub(crate) const MAX_SAMPLE_COST: Duration = Duration::from_micros(2);
/// An adapter is too slow if it needs this long for a capture that should take under 10 ms.
const MAX_CAPTURE_TIME: Duration = Duration::from_millis(150);
/// The number of captures from which jitter is estimated.
pub(crate) const JITTER_CAPTURES: usize = 16;

/// The number of periods that one call of [`inspect`] captures. The FT232H then takes 15 samples in
/// each period.
pub(crate) const INSPECTED_PERIODS: usize = 68;

/// What CLK is doing.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Clock {
    Running {
        frequency: Hertz,
        /// The fraction of a period for which CLK is high, from 0 to 1.
        duty: f64,
        /// The number of whole periods that were measured.
        periods: usize,
        /// The number of earlier captures that were discarded because their periods were uneven.
        uneven: usize,
    },
    Stopped {
        high: bool,
    },
    /// CLK changes level, but not regularly. `edges` is the number of edges in the last 140 ms.
    Irregular {
        edges: usize,
    },
}

/// Measures a clock of 25 Hz to 12 kHz over at least `periods` whole periods (up to 126).
///
/// `expected` only saves time. If the clock is within 1.5 % of it, one capture of little more than
/// `periods` is enough.
pub(crate) fn measure<W: ClockWatcher + ?Sized>(
    adapter: &mut W,
    expected: Hertz,
    periods: usize,
) -> Result<Clock, W::Error> {
    let periods = periods.clamp(2, MAX_PERIODS);
    let mut guess = Some(expected);
    let (mut edges, mut uneven) = (0, 0);
    for search in 0..=SEARCHES {
        // A failed attempt often gives a rough frequency, so try that once before searching.
        for _ in 0..2 {
            match guess.map(|guess| attempt(adapter, guess, periods, &mut uneven)) {
                Some(Ok(GuessResult::Hit(clock))) => return Ok(clock),
                Some(Ok(GuessResult::Miss(better))) => guess = better,
                Some(Err(error)) => return Err(error),
                None => {}
            }
        }
        if search < SEARCHES {
            let long = watch(adapter, LONG_WINDOW)?;
            let short = watch(adapter, SHORT_WINDOW)?;
            edges = long.edges() + short.edges();
            if edges == 0 && long.starts_high() == short.starts_high() {
                let high = long.starts_high();
                return Ok(Clock::Stopped { high });
            }
            // The long window may alias a clock that the short one can see.
            guess = short.rough_frequency().or(long.rough_frequency());
        }
    }
    Ok(Clock::Irregular { edges })
}

/// Counts the edges of CLK in `window`. The count is zero only if CLK did not move, but it may be
/// too low for a fast clock.
pub(crate) fn watch_edges<W: ClockWatcher + ?Sized>(
    adapter: &mut W,
    window: Duration,
) -> Result<usize, W::Error> {
    let wave = watch(adapter, window)?;
    if wave.edges() == 0 && wave.may_hide_a_clock() {
        return Ok(watch(adapter, SHORT_WINDOW)?.edges());
    }
    Ok(wave.edges())
}

/// Checks every pulse of a clock of about `frequency`, for `INSPECTED_PERIODS` periods. Returns the
/// frequency, or what is wrong with a pulse. The frequency may have a scale error, but it is the
/// same in each call, so the results can be compared.
pub(crate) fn inspect<W: ClockWatcher + ?Sized>(
    adapter: &mut W,
    frequency: Hertz,
) -> Result<Result<Hertz, ClockAnomaly>, W::Error> {
    Ok(watch(adapter, frequency.periods(INSPECTED_PERIODS as f64))?.inspect())
}

/// Returns the overhead of each paced sample, if it is more than [`measure`] allows for. It needs a
/// running clock of about `frequency`, whose exact speed does not matter.
pub(crate) fn excess_sample_cost<W: ClockWatcher + ?Sized>(
    adapter: &mut W,
    frequency: Hertz,
) -> Result<Option<Duration>, W::Error> {
    let (mut fine, mut quickest) = timed_capture(adapter, frequency)?;
    let mut cost_beside = |periods| {
        let coarse = watch(adapter, frequency.periods(periods))?;
        Ok::<_, W::Error>(wave::sample_cost(&coarse, &fine))
    };
    let max_cost = MAX_SAMPLE_COST.as_secs_f64();
    let first = cost_beside(9.0)?;
    if first.is_some_and(|cost| cost.abs() <= max_cost) {
        return Ok(None);
    }
    // A changing or aliased clock gives a different cost at each pace, so require two that agree.
    if let Some((first, second)) = first.zip(cost_beside(27.0)?)
        && (second - first).abs() < first / 3.0
    {
        return Ok(Duration::try_from_secs_f64(second)
            .ok()
            .filter(|cost| *cost > MAX_SAMPLE_COST));
    }
    // An adapter can be too slow to follow the clock at all. Even the host's clock can show that.
    for _ in 0..2 {
        let took;
        (fine, took) = timed_capture(adapter, frequency)?;
        quickest = quickest.min(took);
    }
    Ok((quickest > MAX_CAPTURE_TIME).then(|| quickest / fine.samples().max(1)))
}

fn timed_capture<W: ClockWatcher + ?Sized>(
    adapter: &mut W,
    frequency: Hertz,
) -> Result<(Wave, Duration), W::Error> {
    let before = adapter.elapsed();
    let wave = watch(adapter, frequency.periods(3.0))?;
    Ok((wave, adapter.elapsed() - before))
}

/// Returns the relative standard deviation of the periods of a clock of about `frequency`.
pub(crate) fn jitter<W: ClockWatcher + ?Sized>(
    adapter: &mut W,
    frequency: Hertz,
) -> Result<Option<f64>, W::Error> {
    let captures =
        (0..JITTER_CAPTURES).map(|_| Ok(watch(adapter, frequency.periods(4.5))?.periods()));
    Ok(deviation(&captures.collect::<Result<Vec<_>, W::Error>>()?))
}

/// Returns the relative standard deviation of the periods in `captures`. Each capture is given as
/// its periods and the time between its samples.
pub(crate) fn deviation(captures: &[(Vec<f64>, f64)]) -> Option<f64> {
    let periods: Vec<f64> = captures
        .iter()
        .flat_map(|(periods, _)| periods)
        .copied()
        .collect();
    let (step, count) = (captures.first()?.1, periods.len() as f64);
    let mean = periods.iter().sum::<f64>() / count;
    let variance = periods
        .iter()
        .map(|period| (period - mean).powi(2))
        .sum::<f64>()
        / count;
    // Sampling rounds even a steady period up or down to a whole step, so subtract that variance.
    let above = if step > 0.0 {
        (mean / step).fract()
    } else {
        0.0
    };
    let sampling = step * step * above * (1.0 - above);
    (periods.len() >= captures.len()).then(|| (variance - sampling).max(0.0).sqrt() / mean)
}

/// Performs the operations `start`, and returns the time from then until the first edge of CLK.
pub(crate) fn start_up<W: ClockWatcher + ?Sized>(
    adapter: &mut W,
    start: &[Op],
) -> Result<Option<Duration>, W::Error> {
    Ok(watch_after(adapter, start, LONG_WINDOW, 1)?.first_edge())
}

/// The result of measuring with one guess of the frequency.
enum GuessResult {
    Hit(Clock),
    /// The capture was unusable. It may still have given a rough frequency for the next attempt.
    Miss(Option<Hertz>),
}

fn attempt<W: ClockWatcher + ?Sized>(
    adapter: &mut W,
    guess: Hertz,
    periods: usize,
    uneven: &mut usize,
) -> Result<GuessResult, W::Error> {
    let guess = Hertz(guess.0.max(SLOWEST.0));
    let window = guess.periods((periods as f64 + SPARE_PERIODS) * SLOW_MARGIN);
    let wave = watch(adapter, window.max(SHORT_WINDOW))?;
    let resolved = |reading: &Reading| {
        window <= SHORT_WINDOW || reading.frequency().0 <= guess.0 * MAX_SPEED_RATIO
    };
    let enough = |reading: &Reading| reading.periods >= periods && resolved(reading);
    let Some(mut reading) = wave.read().filter(enough) else {
        *uneven += usize::from(wave.is_uneven());
        return Ok(GuessResult::Miss(wave.rough_frequency()));
    };
    if wave.is_paced() {
        let fine = watch(adapter, reading.frequency().periods(FINE_PERIODS))?;
        match wave::combine(&wave, &fine) {
            Some(exact) => reading = exact,
            None => {
                *uneven += usize::from(fine.is_uneven());
                return Ok(GuessResult::Miss(None));
            }
        }
    }
    Ok(GuessResult::Hit(Clock::Running {
        frequency: reading.frequency(),
        duty: reading.duty,
        periods: reading.periods,
        uneven: *uneven,
    }))
}

fn watch<W: ClockWatcher + ?Sized>(adapter: &mut W, window: Duration) -> Result<Wave, W::Error> {
    watch_after(adapter, &[], window.min(MAX_WINDOW), MAX_EDGES)
}

fn watch_after<W: ClockWatcher + ?Sized>(
    adapter: &mut W,
    first: &[Op],
    window: Duration,
    edges: usize,
) -> Result<Wave, W::Error> {
    Ok(Wave::new(
        &adapter.watch(first, window, edges)?,
        window,
        edges,
    ))
}
