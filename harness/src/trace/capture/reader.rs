//! The interface that the reader of each capture format implements.

use std::io;
use std::ops::ControlFlow;

use super::time::{Picos, SECOND, seconds};

/// The most channels that can be played at once.
pub(crate) const MAX_PLAYED: usize = 64;

/// The levels from a moment on, with a bit for each channel that is played.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Levels {
    pub at: Picos,
    pub high: u64,
    pub unknown: u64,
}

/// What a file says of itself.
#[derive(Debug, Clone, Default)]
pub(crate) struct Layout {
    pub format: &'static str,
    /// Each channel's names, of which it has at least one.
    pub channels: Vec<Vec<String>>,
    /// The time between two samples, if the file gives it.
    pub sample: Option<Picos>,
    /// What its times are rounded to.
    pub tick: Picos,
    /// Whether its times are only an order, as it gives no rate or a false one.
    pub is_untimed: bool,
}

pub(crate) trait Capture {
    fn layout(&self) -> &Layout;

    /// Reads the file from its start, for these channels.
    fn feed(&self, channels: &[usize], player: &mut Player) -> Result<(), Halt>;
}

impl dyn Capture + '_ {
    /// Gives `sink` the first levels of `channels` and then each change. Returns the time of the end.
    pub fn play(
        &self,
        channels: &[usize],
        sink: &mut dyn FnMut(Levels) -> ControlFlow<()>,
    ) -> Result<Picos, String> {
        let mut player = Player {
            sink,
            sent: None,
            held: None,
        };
        match self
            .feed(channels, &mut player)
            .and_then(|()| player.flush())
        {
            Err(Halt::Bad(cause)) => Err(cause),
            Ok(()) | Err(Halt::Enough) => Ok(player.held.map_or(0, |last| last.at)),
        }
    }
}

/// Why reading ends early.
pub(crate) enum Halt {
    Enough,
    Bad(String),
}

impl From<String> for Halt {
    fn from(cause: String) -> Self {
        Self::Bad(cause)
    }
}

/// Takes levels in the order of time, and passes on those that are changes.
pub(crate) struct Player<'a> {
    sink: &'a mut dyn FnMut(Levels) -> ControlFlow<()>,
    sent: Option<Levels>,
    /// Until it is known to be the last word on its moment.
    held: Option<Levels>,
}

impl Player<'_> {
    pub(super) fn set(&mut self, at: i128, high: u64, unknown: u64) -> Result<(), Halt> {
        let at = Picos::try_from(at)
            .ok()
            .filter(|at| at.unsigned_abs() < Picos::MAX as u64 / 2 - 3600 * SECOND as u64);
        let at = at.ok_or_else(|| "goes past the limit of 53 days".to_owned())?;
        match self.held {
            Some(held) if at < held.at => {
                return Err(format!("goes back in time, to {} s", seconds(at)).into());
            }
            Some(held) if at > held.at => self.flush()?,
            _ => {}
        }
        self.held = Some(Levels {
            at,
            high: high & !unknown,
            unknown,
        });
        Ok(())
    }

    fn flush(&mut self) -> Result<(), Halt> {
        let is_news = |held: &Levels| {
            self.sent
                .is_none_or(|sent| (sent.high, sent.unknown) != (held.high, held.unknown))
        };
        let Some(held) = self.held.filter(is_news) else {
            return Ok(());
        };
        self.sent = Some(held);
        (self.sink)(held).continue_value().ok_or(Halt::Enough)
    }
}

pub(super) fn unreadable(cause: io::Error) -> String {
    format!("cannot be read: {cause}")
}
