//! The interface that the reader of each capture format implements.

use std::io;
use std::ops::ControlFlow;

use super::time::{Picos, SECOND, format_seconds};

/// The most channels that can be read at once. Each takes one bit of [`ChannelLevels`].
pub(crate) const MAX_READ_CHANNELS: usize = 64;

/// The levels of the channels from time `at` until the next change. Bit N stands for the Nth
/// channel that was requested.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct ChannelLevels {
    pub at: Picos,
    pub high: u64,
    pub unknown: u64,
}

/// A capture file's format, channels and time base.
#[derive(Debug, Clone, Default)]
pub(crate) struct CaptureInfo {
    pub format: &'static str,
    /// The names of each channel. Every channel has at least one.
    pub channels: Vec<Vec<String>>,
    /// The time between two samples, if the file gives it.
    pub sample_period: Option<Picos>,
    /// The unit to which the file's times are rounded.
    pub tick: Picos,
    /// Whether the times show only the order of changes, because the file gives no sample rate or
    /// an implausible one.
    pub is_untimed: bool,
}

/// An open capture file, which can be read any number of times.
pub(crate) trait Capture {
    fn info(&self) -> &CaptureInfo;

    /// Reads the file from its start, and passes the levels of `channels` to `filter`.
    fn read_levels(&self, channels: &[usize], filter: &mut ChangeFilter)
    -> Result<(), StopReading>;
}

impl dyn Capture + '_ {
    /// Calls `sink` with the initial levels of `channels`, and then with each change until `sink`
    /// breaks. Returns the last time that was read.
    pub fn for_each_change(
        &self,
        channels: &[usize],
        sink: &mut dyn FnMut(ChannelLevels) -> ControlFlow<()>,
    ) -> Result<Picos, String> {
        let mut filter = ChangeFilter {
            sink,
            sent: None,
            pending: None,
        };
        match self
            .read_levels(channels, &mut filter)
            .and_then(|()| filter.flush())
        {
            Err(StopReading::Invalid(cause)) => Err(cause),
            Ok(()) | Err(StopReading::SinkDone) => Ok(filter.pending.map_or(0, |last| last.at)),
        }
    }
}

/// The reason why reading stops before the end of the file.
pub(crate) enum StopReading {
    /// The sink wants no more changes.
    SinkDone,
    /// The file is unreadable or malformed.
    Invalid(String),
}

impl From<String> for StopReading {
    fn from(cause: String) -> Self {
        Self::Invalid(cause)
    }
}

/// Takes levels in time order, and passes on only those that differ from the previous ones.
pub(crate) struct ChangeFilter<'a> {
    sink: &'a mut dyn FnMut(ChannelLevels) -> ControlFlow<()>,
    sent: Option<ChannelLevels>,
    /// The latest levels. They are held back until time advances, because a file may set several
    /// values at the same time.
    pending: Option<ChannelLevels>,
}

impl ChangeFilter<'_> {
    /// Records the levels at time `at`, in picoseconds.
    pub(super) fn set(&mut self, at: i128, high: u64, unknown: u64) -> Result<(), StopReading> {
        let at = Picos::try_from(at)
            .ok()
            .filter(|at| at.unsigned_abs() < Picos::MAX as u64 / 2 - 3600 * SECOND as u64);
        let at = at.ok_or_else(|| "goes past the limit of 53 days".to_owned())?;
        match self.pending {
            Some(pending) if at < pending.at => {
                return Err(format!("goes back in time, to {} s", format_seconds(at)).into());
            }
            Some(pending) if at > pending.at => self.flush()?,
            _ => {}
        }
        self.pending = Some(ChannelLevels {
            at,
            high: high & !unknown,
            unknown,
        });
        Ok(())
    }

    fn flush(&mut self) -> Result<(), StopReading> {
        let is_change = |pending: &ChannelLevels| {
            self.sent
                .is_none_or(|sent| (sent.high, sent.unknown) != (pending.high, pending.unknown))
        };
        let Some(pending) = self.pending.filter(is_change) else {
            return Ok(());
        };
        self.sent = Some(pending);
        (self.sink)(pending)
            .continue_value()
            .ok_or(StopReading::SinkDone)
    }
}

pub(super) fn unreadable(cause: io::Error) -> String {
    format!("cannot be read: {cause}")
}
