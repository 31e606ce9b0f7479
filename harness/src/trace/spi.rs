//! Decodes 3-wire SPI frames from the levels of CE, SCL and SDIO.
//!
//! [`SpiDecoder`] samples each bit at the rising edge of SCL, and measures the frame's timing.

use super::bus_decoder::{BusDecoder, BusLevels, DecodedMessage};
use crate::base::wire::timing::Corner;
use crate::base::wire::{MessageEnd, MessageStart};
use crate::trace::capture::Picos;

#[derive(Default)]
pub(super) struct SpiDecoder {
    current: Option<DecodedMessage>,
    byte: u8,
    first_rise: Picos,
    last_rise: Option<Picos>,
    last_fall: Option<Picos>,
    /// The rise of SCL that sampled the host's last bit. The next change of SDIO clears it.
    hold_start: Option<Picos>,
    data_changed_at: Option<Picos>,
    deselected_at: Option<Picos>,
}

impl SpiDecoder {
    /// Ends the current frame and returns it, unless it has no whole byte.
    fn finish(&mut self, at: Picos, closing: MessageEnd) -> Option<DecodedMessage> {
        let mut done = std::mem::take(self)
            .current
            .filter(|current| !current.message.bytes.is_empty())?;
        (done.message.closing, done.until) = (closing, at);
        Some(done)
    }
}

impl BusDecoder for SpiDecoder {
    fn step(&mut self, at: Picos, before: BusLevels, now: BusLevels) -> Option<DecodedMessage> {
        if now.ce {
            self.current
                .iter_mut()
                .for_each(|current| current.shortest.record(Corner::CeHold, self.last_rise, at));
            let deselected_at = if before.ce {
                self.deselected_at
            } else {
                Some(at)
            };
            let done = self.finish(at, MessageEnd::Stop);
            self.deselected_at = deselected_at;
            return done;
        }
        if before.ce {
            self.current
                .insert(DecodedMessage::new(at, MessageStart::Select))
                .shortest
                .record(Corner::CeRecovery, self.deselected_at, at);
        }
        let DecodedMessage {
            message,
            shortest,
            at: began,
            ..
        } = self.current.as_mut()?;
        if before.data != now.data {
            shortest.record(Corner::DataHold, self.hold_start.take(), at);
            self.data_changed_at = Some(at);
        }
        if before.scl && !now.scl {
            shortest.record(Corner::High, self.last_rise, at);
            self.last_fall = Some(at);
        }
        if !before.scl && now.scl {
            shortest.record(
                Corner::CeSetup,
                Some(*began).filter(|_| self.last_rise.is_none()),
                at,
            );
            shortest.record(Corner::Low, self.last_fall, at);
            shortest.record(Corner::Clock, self.last_rise.replace(at), at);
            // The chip drives SDIO in a read, so those bits are not part of the host's timing.
            self.hold_start = Some(at).filter(|_| !message.is_read());
            shortest.record(
                Corner::DataSetup,
                self.hold_start.and(self.data_changed_at.take()),
                at,
            );
            self.byte = self.byte << 1 | u8::from(now.data);
            message.trailing_bits = (message.trailing_bits + 1) % 8;
            match message.trailing_bits {
                1 => self.first_rise = at,
                0 => {
                    message.bytes.push(self.byte);
                    shortest.record_byte(self.first_rise, at);
                }
                _ => {}
            }
        }
        None
    }

    fn current(&self) -> Option<&DecodedMessage> {
        self.current.as_ref()
    }

    fn abandon(&mut self, at: Picos, _: BusLevels) -> Option<DecodedMessage> {
        self.finish(at, MessageEnd::Unseen)
    }
}
