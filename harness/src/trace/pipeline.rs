//! Turns a capture's level changes into events, through a spike filter and a bus decoder.
//!
//! [`decode`] streams each [`Event`] to its caller, and then returns a [`DecodeSummary`]. It knows
//! nothing about the chip's registers.

use std::collections::VecDeque;
use std::ops::ControlFlow;

use super::bus_decoder::{BusDecoder, BusLevels, DecodedMessage};
use super::channels::{Channels, PinRole};
use super::i2c::I2cDecoder;
use super::resolution::ResolutionEstimator;
use super::spi::SpiDecoder;
use crate::base::wire::{Bus, MessageEnd};
use crate::chip::part::Part;
use crate::trace::capture::{Capture, CaptureInfo, ChannelLevels, NANO, Picos, format_seconds};

/// The longest message, in bytes. The limit bounds the memory that a capture can take.
const MAX_MESSAGE: usize = 1 << 20;
/// The clocks of an address and one data byte. Freeing a stuck bus takes fewer clocks.
const CLOCKS_OF_A_WRITE: u64 = 18;

/// Something that happens at the chip's pins.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Event<'a> {
    Message(&'a DecodedMessage),
    /// CLK, RST or VDD has this level from now on. A pin's first event gives its initial level.
    Pin(Picos, PinRole, bool),
    /// The bus cannot be decoded at this time, so messages may have been missed.
    BusUnknown(Picos),
}

/// What decoding found out about the capture as a whole.
#[derive(Debug, Default)]
pub(crate) struct DecodeSummary {
    pub end: Picos,
    /// The largest error of a measured interval, or `None` if the file has no real times.
    pub resolution: Option<Picos>,
    pub messages: u64,
    /// The name and the text of each warning about the capture's quality.
    pub warnings: Vec<(&'static str, String)>,
}

/// The number of times that something happened, and the time of the first.
#[derive(Default)]
struct Occurrences(u64, Picos);

impl Occurrences {
    fn add(&mut self, has_happened: bool, at: Picos) {
        if has_happened {
            *self = Self(self.0 + 1, if self.0 == 0 { at } else { self.1 });
        }
    }
}

/// Filters the level changes, passes them to the bus decoder, and counts what it cannot decode.
struct Pipeline<'a> {
    info: &'a CaptureInfo,
    /// The pin that each bit of a [`ChannelLevels`] stands for.
    roles: Vec<PinRole>,
    decoder: Box<dyn BusDecoder>,
    sink: &'a mut dyn FnMut(Event),
    /// The recent changes, which are held back because they may turn out to start a spike.
    pending: VecDeque<ChannelLevels>,
    /// The widest pulse that the chip ignores.
    max_spike: Picos,
    last: Option<ChannelLevels>,
    estimator: ResolutionEstimator,
    scl_moved: Option<Picos>,
    /// Whether SCL was high or low for only one sample during the current message.
    has_single_sample_phase: bool,
    messages: u64,
    /// The number of SCL pulses before the first message.
    early_clocks: u64,
    /// The number of SCL pulses since the last message that belong to no message.
    stray_clocks: u64,
    strays: Occurrences,
    spikes: Occurrences,
    cut_bytes: Occurrences,
    undersampled: Occurrences,
    cut_ends: Occurrences,
}

impl Pipeline<'_> {
    fn level(&self, levels: ChannelLevels, role: PinRole) -> Option<bool> {
        let bit = self.roles.iter().position(|known| *known == role)?;
        (levels.unknown >> bit & 1 == 0).then_some(levels.high >> bit & 1 == 1)
    }

    /// Returns the levels of the bus lines, or `None` if they are unknown or VDD is off.
    fn lines(&self, levels: ChannelLevels) -> Option<BusLevels> {
        let level = |role| self.level(levels, role);
        (level(PinRole::Vdd) != Some(false)).then_some(())?;
        if !self.roles.contains(&PinRole::Ce) {
            return Some(BusLevels {
                scl: level(PinRole::Scl)?,
                data: level(PinRole::Sda)?,
                ce: false,
            });
        }
        let ce = level(PinRole::Ce)?;
        let line = |role| level(role).or(ce.then_some(false));
        Some(BusLevels {
            scl: line(PinRole::Scl)?,
            data: line(PinRole::Sdio)?,
            ce,
        })
    }

    /// Queues a change, removes any spike that it ends, and processes the changes that are final.
    fn filter_spikes(&mut self, now: ChannelLevels) {
        while let Some(due) = self
            .pending
            .front()
            .copied()
            .filter(|first| now.at - first.at > self.max_spike || self.last.is_none())
        {
            self.pending.pop_front();
            self.step(due);
        }
        if let (Some(last), Some(latest)) = (self.last, self.pending.back()) {
            let undone = (latest.high ^ last.high)
                & (latest.high ^ now.high)
                & !(last.unknown | latest.unknown | now.unknown);
            self.spikes.add(undone != 0, now.at);
            self.pending
                .iter_mut()
                .for_each(|levels| levels.high = levels.high & !undone | last.high & undone);
        }
        self.pending.push_back(now);
    }

    /// Processes a change that has passed the spike filter.
    fn step(&mut self, now: ChannelLevels) {
        let before = self.last.replace(now);
        match (
            before.and_then(|before| self.lines(before)),
            self.lines(now),
        ) {
            (Some(before), Some(lines)) if before != lines => {
                self.estimator.record(now.at);
                let opened = self.decoder.current().map(|current| current.at);
                if before.scl != lines.scl {
                    let phase = self.scl_moved.replace(now.at).map(|moved| now.at - moved);
                    self.has_single_sample_phase |= opened.is_some()
                        && phase
                            .is_some_and(|phase| self.estimator.is_one_sample(phase, self.info));
                }
                let done = self.decoder.step(now.at, before, lines);
                if done.is_none()
                    && opened != self.decoder.current().map(|current| current.at)
                    && std::mem::take(&mut self.has_single_sample_phase)
                {
                    self.undersampled.add(true, now.at);
                    (self.sink)(Event::BusUnknown(now.at));
                }
                if self.decoder.current().is_none() && !lines.ce && lines.scl && !before.scl {
                    self.stray_clock(now.at);
                }
                self.deliver(done);
            }
            (Some(before), None) => {
                let done = self.decoder.abandon(now.at, before);
                self.deliver(done);
                if self.level(now, PinRole::Vdd) != Some(false) {
                    (self.sink)(Event::BusUnknown(now.at));
                }
            }
            _ => {}
        }
        for role in [PinRole::Vdd, PinRole::Rst, PinRole::Clk] {
            if let Some(level) = self
                .level(now, role)
                .filter(|level| before.and_then(|before| self.level(before, role)) != Some(*level))
            {
                (self.sink)(Event::Pin(now.at, role, level));
            }
        }
    }

    fn stray_clock(&mut self, at: Picos) {
        if self.messages == 0 {
            self.early_clocks += 1;
            return;
        }
        self.stray_clocks += 1;
        if self.stray_clocks == CLOCKS_OF_A_WRITE {
            self.strays.add(true, at);
            (self.sink)(Event::BusUnknown(at));
        }
    }

    /// Sends a finished message to the sink, and counts its defects.
    fn deliver(&mut self, done: Option<DecodedMessage>) {
        let Some(mut decoded) = done else { return };
        let (is_unseen, is_cut) = (
            decoded.message.closing == MessageEnd::Unseen,
            decoded.message.trailing_bits > 0,
        );
        let has_single_sample_phase = std::mem::take(&mut self.has_single_sample_phase);
        decoded.is_undersampled = has_single_sample_phase && is_cut && !is_unseen;
        (self.messages, self.stray_clocks) = (self.messages + 1, 0);
        self.cut_bytes.add(is_cut && !is_unseen, decoded.at);
        self.undersampled.add(
            has_single_sample_phase
                && (self.info.sample_period.is_some() || decoded.is_undersampled),
            decoded.at,
        );
        self.cut_ends.add(is_unseen, decoded.at);
        (self.sink)(Event::Message(&decoded));
    }

    fn warnings(&self) -> Vec<(&'static str, String)> {
        let counters = [
            (
                "sampled-slowly",
                &self.undersampled,
                "SCL is high or low for only one sample, so clocks may be missing: sample faster",
            ),
            (
                "stray-clocks",
                &self.strays,
                "SCL runs outside any transfer, whose start may have been missed: sample faster",
            ),
            (
                "spikes",
                &self.spikes,
                "a spike that the chip ignores is left out",
            ),
            (
                "cut-byte",
                &self.cut_bytes,
                "a transfer ends within a byte, which is left out",
            ),
            (
                "cut-end",
                &self.cut_ends,
                "the end of a transfer is not in the capture",
            ),
        ];
        let counted = counters
            .into_iter()
            .filter(|(_, occurrences, _)| occurrences.0 > 0)
            .map(|(name, Occurrences(count, first), text)| match count {
                1 => (name, format!("at {} s {text}", format_seconds(*first))),
                _ => (
                    name,
                    format!("{count} times from {} s on, {text}", format_seconds(*first)),
                ),
            });
        let uncounted = [
            (
                self.info.is_untimed,
                "no-sample-rate",
                "the file gives no usable sample rate, so its times are only an order, and none is judged",
            ),
            (
                self.early_clocks > 1,
                "cut-start",
                "SCL moves before the first transfer that opens in the capture, and that is left out",
            ),
        ];
        uncounted
            .into_iter()
            .filter(|(applies, ..)| *applies)
            .map(|(_, name, text)| (name, text.to_owned()))
            .chain(counted)
            .collect()
    }
}

/// Decodes `capture` as the pins of `part` would see it. `sink` receives the events in the order in
/// which they end.
pub(crate) fn decode(
    capture: &dyn Capture,
    channels: &Channels,
    part: &Part,
    sink: &mut dyn FnMut(Event),
) -> Result<DecodeSummary, String> {
    let (info, is_i2c) = (capture.info(), channels.bus == Bus::I2c);
    let mut pipeline = Pipeline {
        info,
        roles: channels.found.iter().map(|found| found.role).collect(),
        decoder: if is_i2c {
            Box::new(I2cDecoder::default())
        } else {
            Box::new(SpiDecoder::default())
        },
        sink,
        pending: VecDeque::new(),
        max_spike: if is_i2c && !info.is_untimed {
            Picos::from(part.spike_filter_ns()) * NANO
        } else {
            0
        },
        last: None,
        estimator: ResolutionEstimator::default(),
        scl_moved: None,
        has_single_sample_phase: false,
        messages: 0,
        early_clocks: 0,
        stray_clocks: 0,
        strays: Occurrences::default(),
        spikes: Occurrences::default(),
        cut_bytes: Occurrences::default(),
        undersampled: Occurrences::default(),
        cut_ends: Occurrences::default(),
    };
    let is_too_long = |pipeline: &Pipeline| {
        pipeline
            .decoder
            .current()
            .is_some_and(|current| current.message.bytes.len() > MAX_MESSAGE)
    };
    let end = capture.for_each_change(
        &Vec::from_iter(channels.found.iter().map(|found| found.channel)),
        &mut |levels| {
            pipeline.filter_spikes(levels);
            if is_too_long(&pipeline) {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        },
    )?;
    if is_too_long(&pipeline) {
        return Err(format!(
            "has a transfer over the limit of {MAX_MESSAGE} bytes, up to {} s",
            format_seconds(end)
        ));
    }
    while let Some(due) = pipeline.pending.pop_front() {
        pipeline.step(due);
    }
    let done = pipeline
        .last
        .and_then(|last| pipeline.lines(last))
        .and_then(|last| pipeline.decoder.abandon(end, last));
    pipeline.deliver(done);
    Ok(DecodeSummary {
        end,
        resolution: (!info.is_untimed).then(|| pipeline.estimator.resolution(info)),
        messages: pipeline.messages,
        warnings: pipeline.warnings(),
    })
}
