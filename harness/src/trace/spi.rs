//! Turns the levels of CE, SCL and SDIO into frames. Bits are taken as SCL rises.

use super::decoder::{Decoder, Lines, Seen};
use crate::base::wire::timing::Corner;
use crate::base::wire::{MessageEnd, MessageStart};
use crate::trace::capture::Picos;

#[derive(Default)]
pub(super) struct Spi {
    open: Option<Seen>,
    byte: u8,
    first_rise: Picos,
    rose: Option<Picos>,
    fell: Option<Picos>,
    /// The rise that took the host's last bit, until the data moves.
    held: Option<Picos>,
    data_moved: Option<Picos>,
    deselected: Option<Picos>,
}

impl Spi {
    /// A frame with no whole byte is none.
    fn finish(&mut self, at: Picos, closing: MessageEnd) -> Option<Seen> {
        let mut done = std::mem::take(self)
            .open
            .filter(|open| !open.message.bytes.is_empty())?;
        (done.message.closing, done.until) = (closing, at);
        Some(done)
    }
}

impl Decoder for Spi {
    fn step(&mut self, at: Picos, before: Lines, now: Lines) -> Option<Seen> {
        if now.ce {
            self.open
                .iter_mut()
                .for_each(|open| open.shortest.note(Corner::CeHold, self.rose, at));
            let deselected = if before.ce { self.deselected } else { Some(at) };
            let done = self.finish(at, MessageEnd::Stop);
            self.deselected = deselected;
            return done;
        }
        if before.ce {
            self.open
                .insert(Seen::new(at, MessageStart::Select))
                .shortest
                .note(Corner::CeRecovery, self.deselected, at);
        }
        let Seen {
            message,
            shortest,
            at: began,
            ..
        } = self.open.as_mut()?;
        if before.data != now.data {
            shortest.note(Corner::DataHold, self.held.take(), at);
            self.data_moved = Some(at);
        }
        if before.scl && !now.scl {
            shortest.note(Corner::High, self.rose, at);
            self.fell = Some(at);
        }
        if !before.scl && now.scl {
            shortest.note(
                Corner::CeSetup,
                Some(*began).filter(|_| self.rose.is_none()),
                at,
            );
            shortest.note(Corner::Low, self.fell, at);
            shortest.note(Corner::Clock, self.rose.replace(at), at);
            // What the chip sends is no part of the host's timing.
            self.held = Some(at).filter(|_| !message.is_read());
            shortest.note(Corner::DataSetup, self.held.and(self.data_moved.take()), at);
            self.byte = self.byte << 1 | u8::from(now.data);
            message.trailing_bits = (message.trailing_bits + 1) % 8;
            match message.trailing_bits {
                1 => self.first_rise = at,
                0 => {
                    message.bytes.push(self.byte);
                    shortest.note_byte(self.first_rise, at);
                }
                _ => {}
            }
        }
        None
    }

    fn open(&self) -> Option<&Seen> {
        self.open.as_ref()
    }

    fn abandon(&mut self, at: Picos, _: Lines) -> Option<Seen> {
        self.finish(at, MessageEnd::Unseen)
    }
}
