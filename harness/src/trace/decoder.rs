//! What the I²C and SPI decoders have in common: their input, their output and their trait.

use super::timing::Shortest;
use crate::base::wire::{Message, MessageStart};
use crate::trace::capture::Picos;

/// A message, with its times.
#[derive(Debug, Clone)]
pub(crate) struct Seen {
    pub message: Message,
    pub at: Picos,
    /// The end of its last bit.
    pub until: Picos,
    /// From then to its closing, and for how much of that both lines were let go.
    pub pause: Picos,
    pub released: Picos,
    pub shortest: Shortest,
    /// Whether it is broken in a way that too slow a sampling would explain.
    pub is_doubtful: bool,
}

impl Seen {
    pub fn new(at: Picos, opening: MessageStart) -> Self {
        Self {
            message: Message::new(opening),
            at,
            until: at,
            pause: 0,
            released: 0,
            shortest: Shortest::default(),
            is_doubtful: false,
        }
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Lines {
    pub scl: bool,
    pub data: bool,
    pub ce: bool,
}

pub(super) trait Decoder {
    /// Gives the message that this change ends.
    fn step(&mut self, at: Picos, before: Lines, now: Lines) -> Option<Seen>;

    /// The message under way.
    fn open(&self) -> Option<&Seen>;

    /// Gives that as it stands, and waits for the next to open.
    fn abandon(&mut self, at: Picos, last: Lines) -> Option<Seen>;
}
