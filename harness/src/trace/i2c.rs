//! Turns the levels of SCL and SDA into messages.

use super::decoder::{Decoder, Lines, Seen};
use crate::base::wire::timing::Corner;
use crate::base::wire::{MessageEnd, MessageStart};
use crate::trace::capture::Picos;

#[derive(Default)]
pub(super) struct I2c {
    open: Option<Seen>,
    byte: u8,
    /// The clocks of this byte that have risen, up to its acknowledge.
    clocks: u8,
    first_rise: Picos,
    rose: Option<Picos>,
    rose_before: Option<Picos>,
    fell: Option<Picos>,
    data_moved: Option<Picos>,
    stopped: Option<Picos>,
}

impl I2c {
    fn condition(&mut self, at: Picos, is_stop: bool) -> Option<Seen> {
        // The last rise has only set up this condition.
        self.clocks = self.clocks.saturating_sub(1) % 8;
        let rose = self.rose;
        let mut done = self.finish(
            at,
            if is_stop {
                MessageEnd::Stop
            } else {
                MessageEnd::Restart
            },
            true,
        );
        if is_stop {
            done.iter_mut()
                .for_each(|done| done.shortest.note(Corner::StopSetup, rose, at));
            self.stopped = Some(at);
            return done;
        }
        let mut next = Seen::new(
            at,
            if done.is_some() {
                MessageStart::Restart
            } else {
                MessageStart::Start
            },
        );
        match self.stopped.take() {
            None if done.is_some() => next.shortest.note(Corner::StartSetup, rose, at),
            stopped => next.shortest.note(Corner::BusFree, stopped, at),
        }
        self.open = Some(next);
        done
    }

    fn rise(&mut self, at: Picos, is_high: bool) {
        let Some(open) = &mut self.open else { return };
        open.shortest.note(Corner::Low, self.fell, at);
        open.shortest
            .note(Corner::DataSetup, self.data_moved.take(), at);
        (self.rose_before, self.rose) = (self.rose, Some(at));
        self.clocks += 1;
        match self.clocks {
            9 => open.message.acks.push(!is_high),
            _ => self.byte = self.byte << 1 | u8::from(is_high),
        }
        if self.clocks == 1 {
            self.first_rise = at;
        }
    }

    fn fall(&mut self, at: Picos) {
        let Some(open) = &mut self.open else { return };
        self.fell = Some(at);
        let Some(rose) = self.rose else {
            return open.shortest.note(Corner::StartHold, Some(open.at), at);
        };
        open.shortest.note(Corner::High, self.rose, at);
        open.shortest.note(Corner::Clock, self.rose_before, rose);
        if self.clocks == 8 {
            open.message.bytes.push(self.byte);
            open.shortest.note_byte(self.first_rise, rose);
        }
        self.clocks %= 9;
        open.until = at;
    }

    /// A START with no whole byte after it is no message.
    fn finish(&mut self, at: Picos, closing: MessageEnd, is_released: bool) -> Option<Seen> {
        let before = std::mem::take(self);
        let mut done = before.open.filter(|open| !open.message.bytes.is_empty())?;
        (done.message.closing, done.message.trailing_bits) = (closing, before.clocks % 8);
        done.pause = at - done.until;
        done.released = before
            .rose
            .filter(|rose| is_released && *rose > done.until)
            .map_or(0, |rose| at - rose);
        Some(done)
    }
}

impl Decoder for I2c {
    /// SDA that moves in the same sample as SCL is data, and a rise takes its new level.
    fn step(&mut self, at: Picos, before: Lines, now: Lines) -> Option<Seen> {
        if before.data != now.data {
            if before.scl && now.scl {
                return self.condition(at, now.data);
            }
            self.data_moved = Some(at);
        }
        match (before.scl, now.scl) {
            (false, true) => self.rise(at, now.data),
            (true, false) => self.fall(at),
            _ => {}
        }
        None
    }

    fn open(&self) -> Option<&Seen> {
        self.open.as_ref()
    }

    fn abandon(&mut self, at: Picos, last: Lines) -> Option<Seen> {
        if last.scl && self.clocks == 8 {
            self.open
                .iter_mut()
                .for_each(|open| open.message.bytes.push(self.byte));
        }
        self.clocks = self.clocks.saturating_sub(last.scl.into()) * u8::from(self.clocks < 8);
        self.finish(at, MessageEnd::Unseen, last.scl && last.data)
    }
}
