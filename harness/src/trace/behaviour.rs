//! Finds lines by what they do: a bus by whole bytes between its conditions, CLK by its steadiness.

use std::ops::ControlFlow;

use crate::base::wire::Bus;
use crate::trace::capture::{Capture, Levels, MAX_READ_CHANNELS, MICRO, MILLI, Picos};

/// The clocks of well-formed frames that end the search, and the changes after which it ends anyway.
const CONVINCING: i64 = 4096;
const PATIENCE: u64 = 20_000_000;

/// The channels that could be each line of a bus: SCL, the data and CE.
pub(super) struct Candidates {
    channels: Vec<usize>,
    /// For each line, places in `channels`.
    lines: Vec<Vec<usize>>,
}

impl Candidates {
    pub fn new<'a>(lines: impl Iterator<Item = &'a [usize]> + Clone) -> Self {
        let mut shortest_first = Vec::from_iter(lines.clone());
        shortest_first.sort_by_key(|line| line.len());
        let mut channels = Vec::new();
        for channel in shortest_first.into_iter().flatten() {
            if channels.len() < MAX_READ_CHANNELS && !channels.contains(channel) {
                channels.push(*channel);
            }
        }
        let places = |line: &[usize]| {
            (0..channels.len())
                .filter(|place| line.contains(&channels[*place]))
                .collect()
        };
        Self {
            lines: lines.map(places).collect(),
            channels,
        }
    }
}

/// How well one channel clocks the frames that another marks.
#[derive(Clone, Copy, Default)]
struct Pair {
    /// In the present frame.
    clocks: Option<i64>,
    score: i64,
}

fn bits(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        bit
    })
}

/// The channels of the lines, in the order of the candidates.
pub(super) fn bus(
    capture: &dyn Capture,
    bus: Bus,
    candidates: &Candidates,
) -> Result<Option<Vec<usize>>, String> {
    let (count, lines) = (candidates.channels.len(), &candidates.lines);
    let (clocks, markers) = (&lines[0], &lines[lines.len() - 1]);
    let mut pairs = vec![vec![Pair::default(); count]; count];
    // How often each channel has moved while each other was low.
    let mut moves = vec![vec![0u64; count]; count];
    let (mut before, mut changes, mut best) = (None::<Levels>, 0, 0);
    capture.for_each_change(&candidates.channels, &mut |now| {
        let moved = before.replace(now).map_or(0, |before| {
            (before.high ^ now.high) & !(before.unknown | now.unknown)
        });
        let is_high = |place: usize| now.high >> place & 1 == 1;
        for place in bits(moved) {
            for &marker in markers.iter().filter(|marker| **marker != place) {
                moves[marker][place] += u64::from(!is_high(marker));
                pairs[place][marker]
                    .clocks
                    .iter_mut()
                    .for_each(|clocks| *clocks += i64::from(is_high(place)));
            }
        }
        for marker in bits(moved).filter(|place| markers.contains(place)) {
            let is_condition =
                |clock: &&usize| bus == Bus::Spi || (is_high(**clock) && moved >> **clock & 1 == 0);
            for &clock in clocks
                .iter()
                .filter(|clock| **clock != marker)
                .filter(is_condition)
            {
                let pair = &mut pairs[clock][marker];
                pair.score += match (
                    std::mem::replace(&mut pair.clocks, (!is_high(marker)).then_some(0)),
                    bus,
                ) {
                    (Some(clocks @ 10..), Bus::I2c) if clocks % 9 == 1 => clocks,
                    (Some(clocks), Bus::Spi) if clocks % 8 == 0 => clocks,
                    (Some(clocks), _) => -clocks.max(2) / 2,
                    (None, _) => 0,
                };
                best = best.max(pair.score);
            }
        }
        changes += 1;
        if best > CONVINCING || changes > PATIENCE {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    })?;
    let all = clocks.iter().flat_map(|clock| {
        markers
            .iter()
            .map(|marker| (pairs[*clock][*marker].score, *clock, *marker))
    });
    let places =
        all.max()
            .filter(|(score, ..)| *score > 0)
            .and_then(|(_, clock, marker)| match bus {
                Bus::I2c => Some(vec![clock, marker]),
                Bus::Spi => {
                    let data = lines[1]
                        .iter()
                        .filter(|data| ![clock, marker].contains(data))
                        .max_by_key(|data| moves[marker][**data])?;
                    Some(vec![clock, *data, marker])
                }
            });
    Ok(places.map(|places| {
        places
            .into_iter()
            .map(|place| candidates.channels[place])
            .collect()
    }))
}

/// The one among `channels` with a run of like half periods that CLK could have.
pub(super) fn clock(capture: &dyn Capture, channels: &[usize]) -> Result<Option<usize>, String> {
    const RUN: u32 = 16;
    let channels = &channels[..channels.len().min(MAX_READ_CHANNELS)];
    // For each: its last edge, the time before that, and how many such times there were in a row.
    let mut states = vec![(0, 0, 0); channels.len()];
    let (mut before, mut clocks) = (None::<Levels>, 0u64);
    capture.for_each_change(channels, &mut |now| {
        for place in bits(
            before
                .replace(now)
                .map_or(0, |before| before.high ^ now.high),
        ) {
            let (edge, half, run): (Picos, Picos, u32) = states[place];
            let next = now.at - edge;
            let is_alike =
                (40 * MICRO..20 * MILLI).contains(&next) && (next - half).abs() < next / 4;
            states[place] = (
                now.at,
                next,
                if is_alike { run.saturating_add(1) } else { 0 },
            );
            clocks |= u64::from(run >= RUN) << place;
        }
        ControlFlow::Continue(())
    })?;
    Ok((clocks.count_ones() == 1).then(|| channels[clocks.trailing_zeros() as usize]))
}
