//! Decodes I²C messages from the levels of SCL and SDA.
//!
//! [`I2cDecoder`] ends a message at each STOP or repeated START, and measures its timing.

use super::bus_decoder::{BusDecoder, BusLevels, DecodedMessage};
use crate::base::wire::timing::Corner;
use crate::base::wire::{MessageEnd, MessageStart};
use crate::trace::capture::Picos;

#[derive(Default)]
pub(super) struct I2cDecoder {
    current: Option<DecodedMessage>,
    byte: u8,
    /// The number of times that SCL has risen in this byte. The ninth rise is the acknowledge.
    clocks: u8,
    first_rise: Picos,
    last_rise: Option<Picos>,
    previous_rise: Option<Picos>,
    last_fall: Option<Picos>,
    data_changed_at: Option<Picos>,
    stopped_at: Option<Picos>,
}

impl I2cDecoder {
    /// Processes a START or a STOP, and returns the message that it ends.
    fn start_or_stop(&mut self, at: Picos, is_stop: bool) -> Option<DecodedMessage> {
        // The last rise of SCL only prepared this START or STOP, so it clocked no bit.
        self.clocks = self.clocks.saturating_sub(1) % 8;
        let last_rise = self.last_rise;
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
                .for_each(|done| done.shortest.record(Corner::StopSetup, last_rise, at));
            self.stopped_at = Some(at);
            return done;
        }
        let mut next = DecodedMessage::new(
            at,
            if done.is_some() {
                MessageStart::Restart
            } else {
                MessageStart::Start
            },
        );
        match self.stopped_at.take() {
            None if done.is_some() => next.shortest.record(Corner::StartSetup, last_rise, at),
            stopped_at => next.shortest.record(Corner::BusFree, stopped_at, at),
        }
        self.current = Some(next);
        done
    }

    fn rise(&mut self, at: Picos, is_high: bool) {
        let Some(current) = &mut self.current else {
            return;
        };
        current.shortest.record(Corner::Low, self.last_fall, at);
        current
            .shortest
            .record(Corner::DataSetup, self.data_changed_at.take(), at);
        (self.previous_rise, self.last_rise) = (self.last_rise, Some(at));
        self.clocks += 1;
        match self.clocks {
            9 => current.message.acks.push(!is_high),
            _ => self.byte = self.byte << 1 | u8::from(is_high),
        }
        if self.clocks == 1 {
            self.first_rise = at;
        }
    }

    fn fall(&mut self, at: Picos) {
        let Some(current) = &mut self.current else {
            return;
        };
        self.last_fall = Some(at);
        let Some(last_rise) = self.last_rise else {
            return current
                .shortest
                .record(Corner::StartHold, Some(current.at), at);
        };
        current.shortest.record(Corner::High, self.last_rise, at);
        current
            .shortest
            .record(Corner::Clock, self.previous_rise, last_rise);
        if self.clocks == 8 {
            current.message.bytes.push(self.byte);
            current.shortest.record_byte(self.first_rise, last_rise);
        }
        self.clocks %= 9;
        current.until = at;
    }

    /// Ends the current message and returns it, unless it has no whole byte.
    fn finish(
        &mut self,
        at: Picos,
        closing: MessageEnd,
        is_released: bool,
    ) -> Option<DecodedMessage> {
        let before = std::mem::take(self);
        let mut done = before
            .current
            .filter(|current| !current.message.bytes.is_empty())?;
        (done.message.closing, done.message.trailing_bits) = (closing, before.clocks % 8);
        done.pause = at - done.until;
        done.released = before
            .last_rise
            .filter(|last_rise| is_released && *last_rise > done.until)
            .map_or(0, |last_rise| at - last_rise);
        Some(done)
    }
}

impl BusDecoder for I2cDecoder {
    /// A change of SDA in the same sample as an edge of SCL counts as data, not as a START or a
    /// STOP. A rising edge then samples the new level.
    fn step(&mut self, at: Picos, before: BusLevels, now: BusLevels) -> Option<DecodedMessage> {
        if before.data != now.data {
            if before.scl && now.scl {
                return self.start_or_stop(at, now.data);
            }
            self.data_changed_at = Some(at);
        }
        match (before.scl, now.scl) {
            (false, true) => self.rise(at, now.data),
            (true, false) => self.fall(at),
            _ => {}
        }
        None
    }

    fn current(&self) -> Option<&DecodedMessage> {
        self.current.as_ref()
    }

    fn abandon(&mut self, at: Picos, last: BusLevels) -> Option<DecodedMessage> {
        if last.scl && self.clocks == 8 {
            self.current
                .iter_mut()
                .for_each(|current| current.message.bytes.push(self.byte));
        }
        self.clocks = self.clocks.saturating_sub(last.scl.into()) * u8::from(self.clocks < 8);
        self.finish(at, MessageEnd::Unseen, last.scl && last.data)
    }
}
