//! Measures CLK: chooses the windows to watch, and has `wave` read them.

#[cfg(test)]
mod tests;
mod wave;

use std::time::Duration;

pub(crate) use self::wave::Blemish;
use self::wave::{Reading, Wave};
use crate::base::units::Hertz;
use crate::base::wire::{ClockWatcher, Op};

/// The slowest clock that counts as running.
const SLOWEST: Hertz = Hertz(24.0);
/// The most edges that the bridge keeps, and the whole periods that they are sure to hold.
const MAX_EDGES: usize = 256;
const MAX_PERIODS: usize = 126;

/// No adapter aliases 12 kHz in this window, and none resolves 0.1 % in a much shorter one.
const SHORT_WINDOW: Duration = Duration::from_millis(8);
/// Holds a start that is 50 ms late, then two periods of the slowest clock.
const LONG_WINDOW: Duration = Duration::from_millis(140);
const MAX_WINDOW: Duration = Duration::from_secs(5);

/// A window opens up to half a period before an edge, at any legal duty.
const SPARE_PERIODS: f64 = 0.56;
/// One capture is enough for a clock that is this much slower than was thought.
const SLOWER: f64 = 1.015;
/// A clock that is faster by more than this had too few samples in each period.
const FASTER: f64 = 1.1;
/// The periods in the second capture of an adapter that paces its samples.
const FINE_PERIODS: f64 = 2.6;
/// How often to look again at a clock that does not keep to one frequency.
const SEARCHES: usize = 3;

/// The most that a paced sample may cost. Twice the slowest pin command that is known of.
pub(crate) const DEAREST_SAMPLE: Duration = Duration::from_micros(2);
/// For a capture that should take under 10 ms.
const HOPELESS: Duration = Duration::from_millis(150);
pub(crate) const JITTER_CAPTURES: usize = 16;

/// The periods that [`inspect`] takes at once. The FT232H then has 15 samples in each.
pub(crate) const STRETCH: usize = 68;

/// What CLK is doing.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Clock {
    Running {
        frequency: Hertz,
        /// The part of a period that it is high, from 0 to 1.
        duty: f64,
        /// How many whole periods were watched.
        periods: usize,
        /// How many captures were set aside before this one, as their periods were uneven.
        uneven: usize,
    },
    Stopped {
        high: bool,
    },
    /// It moves, but not as a clock. `edges` were seen in the last 140 ms.
    Irregular {
        edges: usize,
    },
}

/// Watches at least `periods` whole periods (up to 126) of a clock from 25 Hz to 12 kHz.
///
/// `expected` only saves time: within 1.5 % of it, one window of little more than that is enough.
pub(crate) fn measure<W: ClockWatcher + ?Sized>(
    adapter: &mut W,
    expected: Hertz,
    periods: usize,
) -> Result<Clock, W::Error> {
    let periods = periods.clamp(2, MAX_PERIODS);
    let mut guess = Some(expected);
    let (mut edges, mut uneven) = (0, 0);
    for search in 0..=SEARCHES {
        // A miss often shows the frequency, which is then worth one try before a search.
        for _ in 0..2 {
            match guess.map(|guess| attempt(adapter, guess, periods, &mut uneven)) {
                Some(Ok(Attempt::Hit(clock))) => return Ok(clock),
                Some(Ok(Attempt::Miss(better))) => guess = better,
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

/// How many edges were seen in `window`: none only if CLK stood still. The count of a fast
/// clock may be too low.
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

/// Looks at every pulse of a clock of about `frequency`, for [`STRETCH`] periods. Gives the
/// frequency on a scale that is the same for each call, or what is wrong with a pulse.
pub(crate) fn inspect<W: ClockWatcher + ?Sized>(
    adapter: &mut W,
    frequency: Hertz,
) -> Result<Result<Hertz, Blemish>, W::Error> {
    Ok(watch(adapter, frequency.periods(STRETCH as f64))?.inspect())
}

/// The time that the adapter takes for each paced sample, if that is more than [`measure`] allows
/// for. It is found on a running clock of about `frequency`, whose true speed does not matter.
pub(crate) fn excess_sample_cost<W: ClockWatcher + ?Sized>(
    adapter: &mut W,
    frequency: Hertz,
) -> Result<Option<Duration>, W::Error> {
    let (mut fine, mut quickest) = timed_capture(adapter, frequency)?;
    let mut cost_beside = |periods| {
        let coarse = watch(adapter, frequency.periods(periods))?;
        Ok::<_, W::Error>(wave::sample_cost(&coarse, &fine))
    };
    let dearest = DEAREST_SAMPLE.as_secs_f64();
    let first = cost_beside(9.0)?;
    if first.is_some_and(|cost| cost.abs() <= dearest) {
        return Ok(None);
    }
    // A clock that changes, or an alias of one, gives another cost at each pace.
    if let Some((first, second)) = first.zip(cost_beside(27.0)?)
        && (second - first).abs() < first / 3.0
    {
        return Ok(Duration::try_from_secs_f64(second)
            .ok()
            .filter(|cost| *cost > DEAREST_SAMPLE));
    }
    // An adapter can be too slow to follow the clock at all. That shows even by the host's.
    for _ in 0..2 {
        let took;
        (fine, took) = timed_capture(adapter, frequency)?;
        quickest = quickest.min(took);
    }
    Ok((quickest > HOPELESS).then(|| quickest / fine.samples().max(1)))
}

fn timed_capture<W: ClockWatcher + ?Sized>(
    adapter: &mut W,
    frequency: Hertz,
) -> Result<(Wave, Duration), W::Error> {
    let before = adapter.elapsed();
    let wave = watch(adapter, frequency.periods(3.0))?;
    Ok((wave, adapter.elapsed() - before))
}

/// How much the periods of a clock of about `frequency` vary: their relative standard deviation.
pub(crate) fn jitter<W: ClockWatcher + ?Sized>(
    adapter: &mut W,
    frequency: Hertz,
) -> Result<Option<f64>, W::Error> {
    let captures =
        (0..JITTER_CAPTURES).map(|_| Ok(watch(adapter, frequency.periods(4.5))?.periods()));
    Ok(deviation(&captures.collect::<Result<Vec<_>, W::Error>>()?))
}

/// The same from captures of a clock, each as its periods and the time between its samples.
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
    // Sampling alone makes a steady period fall on the step below it or the one above.
    let above = if step > 0.0 {
        (mean / step).fract()
    } else {
        0.0
    };
    let sampling = step * step * above * (1.0 - above);
    (periods.len() >= captures.len()).then(|| (variance - sampling).max(0.0).sqrt() / mean)
}

/// Does `start`, and gives the time from then until CLK first moves.
pub(crate) fn start_up<W: ClockWatcher + ?Sized>(
    adapter: &mut W,
    start: &[Op],
) -> Result<Option<Duration>, W::Error> {
    Ok(watch_after(adapter, start, LONG_WINDOW, 1)?.first_edge())
}

enum Attempt {
    Hit(Clock),
    /// With the frequency that it seemed to have.
    Miss(Option<Hertz>),
}

fn attempt<W: ClockWatcher + ?Sized>(
    adapter: &mut W,
    guess: Hertz,
    periods: usize,
    uneven: &mut usize,
) -> Result<Attempt, W::Error> {
    let guess = Hertz(guess.0.max(SLOWEST.0));
    let window = guess.periods((periods as f64 + SPARE_PERIODS) * SLOWER);
    let wave = watch(adapter, window.max(SHORT_WINDOW))?;
    let resolved =
        |reading: &Reading| window <= SHORT_WINDOW || reading.frequency().0 <= guess.0 * FASTER;
    let enough = |reading: &Reading| reading.periods >= periods && resolved(reading);
    let Some(mut reading) = wave.read().filter(enough) else {
        *uneven += usize::from(wave.is_uneven());
        return Ok(Attempt::Miss(wave.rough_frequency()));
    };
    if wave.is_paced() {
        let fine = watch(adapter, reading.frequency().periods(FINE_PERIODS))?;
        match wave::combine(&wave, &fine) {
            Some(exact) => reading = exact,
            None => {
                *uneven += usize::from(fine.is_uneven());
                return Ok(Attempt::Miss(None));
            }
        }
    }
    Ok(Attempt::Hit(Clock::Running {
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
