//! Plays a capture through a spike filter and a bus decoder.

use std::collections::VecDeque;
use std::ops::ControlFlow;

use super::channels::{Channels, Role};
use super::decoder::{Decoder, Lines, Seen};
use super::i2c::I2c;
use super::resolution::Gaps;
use super::spi::Spi;
use crate::chip::part::Part;
use crate::trace::capture::{Capture, CaptureInfo, Levels, NANO, Picos, format_seconds};

use crate::base::wire::{Bus, MessageEnd};

const MAX_MESSAGE: usize = 1 << 20;
/// An address and a byte. Freeing a stuck bus takes fewer.
const CLOCKS_OF_A_WRITE: u64 = 18;

#[derive(Debug, Clone, Copy)]
pub(crate) enum Event<'a> {
    Message(&'a Seen),
    /// CLK, RST or VDD has this level from now on. The first of each is no edge.
    Pin(Picos, Role, bool),
    /// The bus is out of sight.
    Blind(Picos),
}

/// What decoding has found out about a capture as a whole.
#[derive(Debug, Default)]
pub(crate) struct Survey {
    pub end: Picos,
    /// How far an interval may be off, unless the file has no times.
    pub resolution: Option<Picos>,
    pub messages: u64,
    /// What a reader must know of it, each with a name.
    pub caveats: Vec<(&'static str, String)>,
}

/// How often something has happened, and when first.
#[derive(Default)]
struct Tally(u64, Picos);

impl Tally {
    fn add(&mut self, has_happened: bool, at: Picos) {
        if has_happened {
            *self = Self(self.0 + 1, if self.0 == 0 { at } else { self.1 });
        }
    }
}

struct Follower<'a> {
    layout: &'a CaptureInfo,
    roles: Vec<Role>,
    decoder: Box<dyn Decoder>,
    sink: &'a mut dyn FnMut(Event),
    /// Changes that the end of a spike could still undo, and the widest spike.
    waiting: VecDeque<Levels>,
    spike: Picos,
    last: Option<Levels>,
    gaps: Gaps,
    scl_moved: Option<Picos>,
    /// Whether SCL has had a phase of one sample in the message under way.
    is_coarse: bool,
    messages: u64,
    early_clocks: u64,
    /// Since the last message.
    stray_clocks: u64,
    strays: Tally,
    spikes: Tally,
    cuts: Tally,
    coarse: Tally,
    unseen: Tally,
}

impl Follower<'_> {
    fn level(&self, levels: Levels, role: Role) -> Option<bool> {
        let bit = self.roles.iter().position(|known| *known == role)?;
        (levels.unknown >> bit & 1 == 0).then_some(levels.high >> bit & 1 == 1)
    }

    /// With no supply, the lines mean nothing.
    fn lines(&self, levels: Levels) -> Option<Lines> {
        let level = |role| self.level(levels, role);
        (level(Role::Vdd) != Some(false)).then_some(())?;
        if !self.roles.contains(&Role::Ce) {
            return Some(Lines {
                scl: level(Role::Scl)?,
                data: level(Role::Sda)?,
                ce: false,
            });
        }
        let ce = level(Role::Ce)?;
        let line = |role| level(role).or(ce.then_some(false));
        Some(Lines {
            scl: line(Role::Scl)?,
            data: line(Role::Sdio)?,
            ce,
        })
    }

    fn filter(&mut self, now: Levels) {
        while let Some(due) = self
            .waiting
            .front()
            .copied()
            .filter(|first| now.at - first.at > self.spike || self.last.is_none())
        {
            self.waiting.pop_front();
            self.step(due);
        }
        if let (Some(last), Some(latest)) = (self.last, self.waiting.back()) {
            let undone = (latest.high ^ last.high)
                & (latest.high ^ now.high)
                & !(last.unknown | latest.unknown | now.unknown);
            self.spikes.add(undone != 0, now.at);
            self.waiting
                .iter_mut()
                .for_each(|levels| levels.high = levels.high & !undone | last.high & undone);
        }
        self.waiting.push_back(now);
    }

    fn step(&mut self, now: Levels) {
        let before = self.last.replace(now);
        match (
            before.and_then(|before| self.lines(before)),
            self.lines(now),
        ) {
            (Some(before), Some(lines)) if before != lines => {
                self.gaps.note(now.at);
                let opened = self.decoder.open().map(|open| open.at);
                if before.scl != lines.scl {
                    let phase = self.scl_moved.replace(now.at).map(|moved| now.at - moved);
                    self.is_coarse |= opened.is_some()
                        && phase.is_some_and(|phase| self.gaps.is_one_sample(phase, self.layout));
                }
                let done = self.decoder.step(now.at, before, lines);
                if done.is_none()
                    && opened != self.decoder.open().map(|open| open.at)
                    && std::mem::take(&mut self.is_coarse)
                {
                    self.coarse.add(true, now.at);
                    (self.sink)(Event::Blind(now.at));
                }
                if self.decoder.open().is_none() && !lines.ce && lines.scl && !before.scl {
                    self.stray_clock(now.at);
                }
                self.deliver(done);
            }
            (Some(before), None) => {
                let done = self.decoder.abandon(now.at, before);
                self.deliver(done);
                if self.level(now, Role::Vdd) != Some(false) {
                    (self.sink)(Event::Blind(now.at));
                }
            }
            _ => {}
        }
        for role in [Role::Vdd, Role::Rst, Role::Clk] {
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
            (self.sink)(Event::Blind(at));
        }
    }

    fn deliver(&mut self, done: Option<Seen>) {
        let Some(mut seen) = done else { return };
        let (is_unseen, is_cut) = (
            seen.message.closing == MessageEnd::Unseen,
            seen.message.trailing_bits > 0,
        );
        let is_coarse = std::mem::take(&mut self.is_coarse);
        seen.is_doubtful = is_coarse && is_cut && !is_unseen;
        (self.messages, self.stray_clocks) = (self.messages + 1, 0);
        self.cuts.add(is_cut && !is_unseen, seen.at);
        self.coarse.add(
            is_coarse && (self.layout.sample_period.is_some() || seen.is_doubtful),
            seen.at,
        );
        self.unseen.add(is_unseen, seen.at);
        (self.sink)(Event::Message(&seen));
    }

    fn caveats(&self) -> Vec<(&'static str, String)> {
        let tallies = [
            (
                "sampled-slowly",
                &self.coarse,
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
                &self.cuts,
                "a transfer ends within a byte, which is left out",
            ),
            (
                "cut-end",
                &self.unseen,
                "the end of a transfer is not in the capture",
            ),
        ];
        let counted = tallies.into_iter().filter(|(_, tally, _)| tally.0 > 0).map(
            |(name, Tally(count, first), text)| match count {
                1 => (name, format!("at {} s {text}", format_seconds(*first))),
                _ => (
                    name,
                    format!("{count} times from {} s on, {text}", format_seconds(*first)),
                ),
            },
        );
        let plain = [
            (
                self.layout.is_untimed,
                "no-sample-rate",
                "the file gives no usable sample rate, so its times are only an order, and none is judged",
            ),
            (
                self.early_clocks > 1,
                "cut-start",
                "SCL moves before the first transfer that opens in the capture, and that is left out",
            ),
        ];
        plain
            .into_iter()
            .filter(|(applies, ..)| *applies)
            .map(|(_, name, text)| (name, text.to_owned()))
            .chain(counted)
            .collect()
    }
}

/// Gives `sink` what the pins of `part` would see, in the order in which each event ends.
pub(crate) fn decode(
    capture: &dyn Capture,
    channels: &Channels,
    part: &Part,
    sink: &mut dyn FnMut(Event),
) -> Result<Survey, String> {
    let (layout, is_i2c) = (capture.info(), channels.bus == Bus::I2c);
    let mut follower = Follower {
        layout,
        roles: channels.found.iter().map(|found| found.0).collect(),
        decoder: if is_i2c {
            Box::new(I2c::default())
        } else {
            Box::new(Spi::default())
        },
        sink,
        waiting: VecDeque::new(),
        spike: if is_i2c && !layout.is_untimed {
            Picos::from(part.spike_filter_ns()) * NANO
        } else {
            0
        },
        last: None,
        gaps: Gaps::default(),
        scl_moved: None,
        is_coarse: false,
        messages: 0,
        early_clocks: 0,
        stray_clocks: 0,
        strays: Tally::default(),
        spikes: Tally::default(),
        cuts: Tally::default(),
        coarse: Tally::default(),
        unseen: Tally::default(),
    };
    let is_too_long = |follower: &Follower| {
        follower
            .decoder
            .open()
            .is_some_and(|open| open.message.bytes.len() > MAX_MESSAGE)
    };
    let end = capture.for_each_change(
        &Vec::from_iter(channels.found.iter().map(|found| found.1)),
        &mut |levels| {
            follower.filter(levels);
            if is_too_long(&follower) {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        },
    )?;
    if is_too_long(&follower) {
        return Err(format!(
            "has a transfer over the limit of {MAX_MESSAGE} bytes, up to {} s",
            format_seconds(end)
        ));
    }
    while let Some(due) = follower.waiting.pop_front() {
        follower.step(due);
    }
    let done = follower
        .last
        .and_then(|last| follower.lines(last))
        .and_then(|last| follower.decoder.abandon(end, last));
    follower.deliver(done);
    Ok(Survey {
        end,
        resolution: (!layout.is_untimed).then(|| follower.gaps.resolution(layout)),
        messages: follower.messages,
        caveats: follower.caveats(),
    })
}
