//! Identifies unnamed channels by the way in which they behave.
//!
//! [`find_bus`] looks for a clock that gives whole bytes between the frame boundaries on another
//! channel. [`find_clock`] looks for a channel with a steady period.

use std::ops::ControlFlow;

use crate::base::wire::Bus;
use crate::trace::capture::{Capture, ChannelLevels, MAX_READ_CHANNELS, MICRO, MILLI, Picos};

/// The search ends once a pair of channels has this score, in clocks of well-formed frames.
const SUFFICIENT_SCORE: i64 = 4096;
/// The search ends after this many level changes, even without a clear result.
const MAX_CHANGES: u64 = 20_000_000;

/// The channels that could be each line of a bus: SCL, the data line and, on SPI, CE.
pub(super) struct Candidates {
    channels: Vec<usize>,
    /// The candidates for each line, as indices into `channels`.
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
        let indices = |line: &[usize]| {
            (0..channels.len())
                .filter(|index| line.contains(&channels[*index]))
                .collect()
        };
        Self {
            lines: lines.map(indices).collect(),
            channels,
        }
    }
}

/// How well one channel fits as SCL, when another (SDA or CE) marks the frame boundaries.
#[derive(Clone, Copy, Default)]
struct PairScore {
    /// The number of rising edges in the current frame, or `None` between frames.
    clocks: Option<i64>,
    score: i64,
}

/// Returns the positions of the bits that are set in `word`.
fn set_bits(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        bit
    })
}

/// Returns the channel that fits each line best, in the order of `candidates`, or `None` if no
/// channels behave like `bus`.
pub(super) fn find_bus(
    capture: &dyn Capture,
    bus: Bus,
    candidates: &Candidates,
) -> Result<Option<Vec<usize>>, String> {
    let (count, lines) = (candidates.channels.len(), &candidates.lines);
    let (clocks, markers) = (&lines[0], &lines[lines.len() - 1]);
    let mut pairs = vec![vec![PairScore::default(); count]; count];
    // For each marker channel, how often each other channel changed while the marker was low.
    let mut edge_counts = vec![vec![0u64; count]; count];
    let (mut before, mut changes, mut best) = (None::<ChannelLevels>, 0, 0);
    capture.for_each_change(&candidates.channels, &mut |now| {
        let changed = before.replace(now).map_or(0, |before| {
            (before.high ^ now.high) & !(before.unknown | now.unknown)
        });
        let is_high = |index: usize| now.high >> index & 1 == 1;
        for index in set_bits(changed) {
            for &marker in markers.iter().filter(|marker| **marker != index) {
                edge_counts[marker][index] += u64::from(!is_high(marker));
                pairs[index][marker]
                    .clocks
                    .iter_mut()
                    .for_each(|clocks| *clocks += i64::from(is_high(index)));
            }
        }
        for marker in set_bits(changed).filter(|index| markers.contains(index)) {
            let is_condition = |clock: &&usize| {
                bus == Bus::Spi || (is_high(**clock) && changed >> **clock & 1 == 0)
            };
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
        if best > SUFFICIENT_SCORE || changes > MAX_CHANGES {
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
    let indices =
        all.max()
            .filter(|(score, ..)| *score > 0)
            .and_then(|(_, clock, marker)| match bus {
                Bus::I2c => Some(vec![clock, marker]),
                Bus::Spi => {
                    let data = lines[1]
                        .iter()
                        .filter(|data| ![clock, marker].contains(data))
                        .max_by_key(|data| edge_counts[marker][**data])?;
                    Some(vec![clock, *data, marker])
                }
            });
    Ok(indices.map(|indices| {
        indices
            .into_iter()
            .map(|index| candidates.channels[index])
            .collect()
    }))
}

/// Returns the channel that has a run of similar half periods in the range of CLK, if exactly one
/// of `channels` does.
pub(super) fn find_clock(
    capture: &dyn Capture,
    channels: &[usize],
) -> Result<Option<usize>, String> {
    const MIN_RUN: u32 = 16;
    let channels = &channels[..channels.len().min(MAX_READ_CHANNELS)];
    // For each channel: the time of its last edge, the half period that ended there, and the number
    // of similar half periods in a row.
    let mut states = vec![(0, 0, 0); channels.len()];
    let (mut before, mut clocks) = (None::<ChannelLevels>, 0u64);
    capture.for_each_change(channels, &mut |now| {
        for index in set_bits(
            before
                .replace(now)
                .map_or(0, |before| before.high ^ now.high),
        ) {
            let (edge, half, run): (Picos, Picos, u32) = states[index];
            let next = now.at - edge;
            let is_alike =
                (40 * MICRO..20 * MILLI).contains(&next) && (next - half).abs() < next / 4;
            states[index] = (
                now.at,
                next,
                if is_alike { run.saturating_add(1) } else { 0 },
            );
            clocks |= u64::from(run >= MIN_RUN) << index;
        }
        ControlFlow::Continue(())
    })?;
    Ok((clocks.count_ones() == 1).then(|| channels[clocks.trailing_zeros() as usize]))
}
