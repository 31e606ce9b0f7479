//! Three 16-channel multiplexers that put every LCD output on one ADC pin. COM0 and SEG0 keep
//! taps of their own, which show where in the frame each sample lies.

use std::time::Duration;

use super::pin::Pin;
use crate::base::wire::{Op, Output, SCAN_LINES};

pub(crate) const CHANNELS: usize = 16;
pub(crate) const SELECTS: usize = 4;
/// The select lines, and an enable for each multiplexer.
pub(crate) const LINES: usize = SCAN_LINES;
/// The outputs with taps of their own, and then the multiplexers' common pin.
pub(crate) const TAPS: [(Output, Pin); 2] =
    [(Output::Com(0), Pin::Gp(26)), (Output::Seg(0), Pin::Gp(27))];
pub(crate) const COMMON: Pin = Pin::Gp(28);
/// Channels that go to a ladder on VLCD, each with its number of quarters. In each multiplexer the
/// two differ in every select line, and any two select lines differ in one of them. So a line that
/// is open, stuck or swapped reads something else.
const LADDER: [(usize, u8); 6] = [
    (3, 1),
    (12, 3),
    (CHANNELS + 5, 2),
    (CHANNELS + 10, 1),
    (2 * CHANNELS + 6, 3),
    (2 * CHANNELS + 9, 2),
];

/// What a channel is joined to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Input {
    Output(Output),
    /// So many quarters of VLCD.
    Ladder(u8),
    Ground,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Scan {
    /// The GPIOs of S0 to S3, and then of the enables.
    pub lines: [u8; LINES],
    /// Each multiplexer's channels in turn.
    pub inputs: [Input; 3 * CHANNELS],
}

impl Scan {
    /// With its lines from GPIO `first` up, for a part with these `outputs`.
    pub fn new(first: u8, outputs: impl Iterator<Item = Output>) -> Self {
        let mut outputs = outputs.filter(|output| TAPS.iter().all(|(tap, _)| tap != output));
        let input = |channel| match LADDER.iter().find(|(at, _)| *at == channel) {
            Some(&(_, quarters)) => Input::Ladder(quarters),
            None => outputs.next().map_or(Input::Ground, Input::Output),
        };
        Self {
            lines: std::array::from_fn(|line| first + line as u8),
            inputs: std::array::from_fn(input),
        }
    }

    /// The outputs that it switches through, each with its channel.
    pub fn outputs(&self) -> impl Iterator<Item = (usize, Output)> {
        self.inputs
            .iter()
            .enumerate()
            .filter_map(|(channel, input)| match input {
                Input::Output(output) => Some((channel, *output)),
                _ => None,
            })
    }

    /// The channels on the ladder, each with its share of VLCD.
    pub fn ladder() -> impl Iterator<Item = (usize, f64)> {
        LADDER
            .into_iter()
            .map(|(channel, quarters)| (channel, f64::from(quarters) / 4.0))
    }

    /// Samples each of `channels` in turn, `rounds` times over.
    pub fn op(
        &self,
        channels: impl Iterator<Item = usize>,
        interval: Duration,
        rounds: usize,
    ) -> Op {
        let levels = |channel: usize| {
            ((0b111 ^ 1 << (channel / CHANNELS)) << SELECTS | (channel % CHANNELS)) as u8
        };
        let levels = Vec::from_iter(channels.map(levels));
        Op::Scan {
            interval,
            count: rounds * levels.len(),
            pins: self.lines,
            levels,
        }
    }
}

/// How the manual and the wire list name a channel.
pub(crate) fn channel_name(channel: usize) -> String {
    format!(
        "Y{} of multiplexer {}",
        channel % CHANNELS,
        channel / CHANNELS + 1
    )
}
