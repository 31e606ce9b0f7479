//! A logic analyser's file, of any format that we read, as a stream of changes. Errors continue a
//! sentence about the file.

mod csv;
mod saleae;
mod sigrok;
#[cfg(test)]
mod tests;
mod text;
mod vcd;

use std::fs::File;
use std::io::{self, Read};
use std::ops::ControlFlow;
use std::path::Path;

use crate::base::parse::Scalar;
use crate::base::units::Hertz;

/// A time or a duration. It lasts for 53 days either way.
pub(crate) type Picos = i64;
pub(crate) const NANO: Picos = 1000;
pub(crate) const MICRO: Picos = 1000 * NANO;
pub(crate) const MILLI: Picos = 1000 * MICRO;
pub(crate) const SECOND: Picos = 1000 * MILLI;

/// The most channels that can be played at once.
pub(crate) const MAX_PLAYED: usize = 64;

/// What stands for the rate of a file that gives none.
const ASSUMED_RATE: u64 = 1_000_000;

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
    fn set(&mut self, at: i128, high: u64, unknown: u64) -> Result<(), Halt> {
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

/// Tells the format by the contents.
pub(crate) fn open(path: &Path) -> Result<Box<dyn Capture>, String> {
    let kind = path.metadata().map_err(unreadable)?;
    if kind.is_dir() {
        return Ok(Box::new(saleae::Export::open(path, None)?));
    }
    if !kind.is_file() {
        return Err("is not a regular file: save the capture first".to_owned());
    }
    let mut head = Vec::new();
    File::open(path)
        .and_then(|file| file.take(64).read_to_end(&mut head))
        .map_err(unreadable)?;
    Ok(match &head[..] {
        [] => return Err("is empty".to_owned()),
        [b'P', b'K', 3 | 5, 4 | 6, ..] => Box::new(sigrok::Session::open(path)?),
        _ if head.starts_with(saleae::MAGIC) => Box::new(saleae::Export::open(
            Path::new(".").join(path).parent().unwrap_or(path),
            Some(path),
        )?),
        _ if head.get(5..14) == Some(b"Data save") => {
            return Err("is Logic 1's own format, which is closed: in Logic, choose Export Data, and CSV or VCD".to_owned());
        }
        _ if text::Lines::open(path)?.is_vcd()? => Box::new(vcd::Dump::open(path)?),
        _ => Box::new(csv::Table::open(path)?),
    })
}

/// `0.000123000`
pub(crate) fn seconds(time: Picos) -> String {
    let nanos = (time.unsigned_abs() + 500) / 1000;
    format!(
        "{}{}.{:09}",
        if time < 0 { "-" } else { "" },
        nanos / 1_000_000_000,
        nanos % 1_000_000_000
    )
}

fn unreadable(cause: io::Error) -> String {
    format!("cannot be read: {cause}")
}

/// Samples in a second, from `500 kHz` or a bare number. No analyser is as slow as some files say.
fn rate(text: &str) -> Option<u64> {
    let text = text.trim().to_lowercase();
    let hertz = match text.strip_suffix("ghz") {
        Some(number) => number.trim().parse::<f64>().ok()? * 1e9,
        None => text
            .parse()
            .ok()
            .or(Hertz::parse(&text).ok().map(|hertz| hertz.0))?,
    };
    (100.0..=1e12)
        .contains(&hertz)
        .then_some(hertz.round() as u64)
}

/// When the sample with this number was taken.
fn sample_time(number: i128, rate: Option<u64>) -> i128 {
    number.saturating_mul(SECOND.into()) / i128::from(rate.unwrap_or(ASSUMED_RATE))
}

/// The time between samples, rounded up.
fn period(rate: u64) -> Picos {
    (SECOND as u64).div_ceil(rate) as Picos
}
