//! Scanning: three 16-channel multiplexers that connect each LCD output in turn to one ADC pin.
//!
//! COM0 and SEG0 keep ADC pins of their own, which show where in the frame each sample lies. Six
//! channels go to a resistor ladder, whose known voltages show that the multiplexers work.

use std::time::Duration;

use super::pin::Pin;
use crate::base::wire::{Op, Output, SCAN_LINES};

pub(crate) const CHANNELS: usize = 16;
pub(crate) const SELECTS: usize = 4;
/// The number of control lines: the select lines, and an enable for each multiplexer.
pub(crate) const LINES: usize = SCAN_LINES;
/// The outputs that have ADC pins of their own.
pub(crate) const TAPS: [(Output, Pin); 2] =
    [(Output::Com(0), Pin::Gp(26)), (Output::Seg(0), Pin::Gp(27))];
/// The ADC pin that the multiplexers share.
pub(crate) const COMMON: Pin = Pin::Gp(28);
/// The channels that go to the resistor ladder, each with its voltage in quarters of VLCD.
///
/// The two channels of one multiplexer differ in every select line, and any two select lines differ
/// in one of the six channels. So a line that is open, stuck or swapped gives a wrong voltage.
const LADDER: [(usize, u8); 6] = [
    (3, 1),
    (12, 3),
    (CHANNELS + 5, 2),
    (CHANNELS + 10, 1),
    (2 * CHANNELS + 6, 3),
    (2 * CHANNELS + 9, 2),
];

/// What a multiplexer's channel is connected to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum MultiplexerInput {
    Output(Output),
    /// The ladder, at this many quarters of VLCD.
    Ladder(u8),
    Ground,
}

/// How the multiplexers are wired to the adapter and the chip.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct ScanWiring {
    /// The GPIOs of S0 to S3, and then of the enables.
    pub lines: [u8; LINES],
    /// The input of every channel, starting with those of the first multiplexer.
    pub inputs: [MultiplexerInput; 3 * CHANNELS],
}

impl ScanWiring {
    /// Returns the wiring for a part with these `outputs`, with the control lines on consecutive
    /// GPIOs from `first`.
    pub fn new(first: u8, outputs: impl Iterator<Item = Output>) -> Self {
        let mut outputs = outputs.filter(|output| TAPS.iter().all(|(tap, _)| tap != output));
        let input = |channel| match LADDER.iter().find(|(at, _)| *at == channel) {
            Some(&(_, quarters)) => MultiplexerInput::Ladder(quarters),
            None => outputs
                .next()
                .map_or(MultiplexerInput::Ground, MultiplexerInput::Output),
        };
        Self {
            lines: std::array::from_fn(|line| first + line as u8),
            inputs: std::array::from_fn(input),
        }
    }

    /// Returns the outputs that go through the multiplexers, each with its channel.
    pub fn outputs(&self) -> impl Iterator<Item = (usize, Output)> {
        self.inputs
            .iter()
            .enumerate()
            .filter_map(|(channel, input)| match input {
                MultiplexerInput::Output(output) => Some((channel, *output)),
                _ => None,
            })
    }

    /// Returns the channels on the ladder, each with its fraction of VLCD.
    pub fn ladder() -> impl Iterator<Item = (usize, f64)> {
        LADDER
            .into_iter()
            .map(|(channel, quarters)| (channel, f64::from(quarters) / 4.0))
    }

    /// Returns the op that samples each of `channels` in turn, `rounds` times.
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

/// Returns the name that the manual and the wire list give a channel.
pub(crate) fn channel_name(channel: usize) -> String {
    format!(
        "Y{} of multiplexer {}",
        channel % CHANNELS,
        channel / CHANNELS + 1
    )
}
