//! The interface that the I²C and SPI decoders share.
//!
//! A [`BusDecoder`] takes each change of the [`BusLevels`], and returns [`DecodedMessage`]s.

use super::timing::ShortestIntervals;
use crate::base::wire::{Message, MessageStart};
use crate::trace::capture::Picos;

/// A bus message, with the times that were measured while it was decoded.
#[derive(Debug, Clone)]
pub(crate) struct DecodedMessage {
    pub message: Message,
    /// The time of its START, or of the fall of CE.
    pub at: Picos,
    /// The time at which its last bit ends.
    pub until: Picos,
    /// The time from the end of its last bit to its STOP, repeated START or cut-off.
    pub pause: Picos,
    /// The part of `pause` since the last rise of SCL, during which the bus looked idle.
    pub released: Picos,
    pub shortest: ShortestIntervals,
    /// Whether the message is malformed in a way that too low a sample rate would explain.
    pub is_undersampled: bool,
}

impl DecodedMessage {
    pub fn new(at: Picos, opening: MessageStart) -> Self {
        Self {
            message: Message::new(opening),
            at,
            until: at,
            pause: 0,
            released: 0,
            shortest: ShortestIntervals::default(),
            is_undersampled: false,
        }
    }
}

/// The levels of the bus lines. `data` is SDA or SDIO, and `ce` is always low on I²C.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct BusLevels {
    pub scl: bool,
    pub data: bool,
    pub ce: bool,
}

/// A state machine that turns the level changes of one bus into messages.
pub(super) trait BusDecoder {
    /// Processes one change of the lines, and returns the message that it ends, if any.
    fn step(&mut self, at: Picos, before: BusLevels, now: BusLevels) -> Option<DecodedMessage>;

    /// Returns the message that is being decoded.
    fn current(&self) -> Option<&DecodedMessage>;

    /// Cuts the current message off and returns it. Decoding resumes at the next message's start.
    fn abandon(&mut self, at: Picos, last: BusLevels) -> Option<DecodedMessage>;
}
