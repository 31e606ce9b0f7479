//! Reads Value Change Dump (VCD) files, from logic analysers and from simulators.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::reader::{Capture, CaptureInfo, ChangeFilter, StopReading};
use super::text::{LineReader, parse_decimal, quote};
use super::time::{MILLI, NANO, Picos, parse_rate, sample_period};

const MAX_HEADER: usize = 8 << 20;

pub(super) struct VcdFile {
    path: PathBuf,
    layout: CaptureInfo,
    /// The duration of one time unit, in femtoseconds.
    timescale_fs: i128,
    /// The VCD identifier code of each channel.
    ids: Vec<Vec<u8>>,
}

/// Splits a file into words at white space.
struct WordReader {
    lines: LineReader,
    offset: usize,
}

impl WordReader {
    fn open(path: &Path) -> Result<Self, String> {
        Ok(Self {
            lines: LineReader::open(path)?,
            offset: 0,
        })
    }

    fn next(&mut self) -> Result<Option<&[u8]>, String> {
        while self.lines.line[self.offset..].trim_ascii_start().is_empty() {
            self.offset = 0;
            if !self.lines.advance()? {
                return Ok(None);
            }
        }
        let line = &self.lines.line;
        let rest = line[self.offset..].trim_ascii_start();
        let length = rest
            .iter()
            .position(u8::is_ascii_whitespace)
            .unwrap_or(rest.len());
        self.offset = line.len() - rest.len() + length;
        Ok(Some(&rest[..length]))
    }

    /// Returns the words up to `$end`, and subtracts their size from `bytes_left`.
    fn section(&mut self, bytes_left: &mut usize) -> Result<Vec<String>, String> {
        let mut words = Vec::new();
        loop {
            match self
                .next()?
                .ok_or("is cut short: a section has no `$end`")?
            {
                b"$end" => return Ok(words),
                word => {
                    *bytes_left = bytes_left
                        .checked_sub(word.len() + 8)
                        .ok_or("has a header over the limit of 8 MiB: dump fewer signals")?;
                    words.push(String::from_utf8_lossy(word).into_owned());
                }
            }
        }
    }

    /// Calls `visit` with the words of each header section. The first word is the keyword.
    fn header(
        &mut self,
        mut visit: impl FnMut(&[&str]) -> Result<(), String>,
    ) -> Result<(), String> {
        let mut bytes_left = MAX_HEADER;
        loop {
            let words = self.section(&mut bytes_left)?;
            match &Vec::from_iter(words.iter().map(String::as_str))[..] {
                ["$enddefinitions", ..] => return Ok(()),
                [word, ..] if !word.starts_with('$') => {
                    return Err(self
                        .lines
                        .error_at_line("values come before `$enddefinitions`"));
                }
                words => visit(words)?,
            }
        }
    }
}

/// Parses a timescale such as `100ns` to femtoseconds.
fn parse_timescale(text: &str) -> Option<i128> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic)?);
    let thousands = ["fs", "ps", "ns", "us", "ms", "s"]
        .iter()
        .position(|known| known.eq_ignore_ascii_case(unit))?;
    parse_decimal(number.as_bytes(), 3 * thousands as i32).filter(|timescale_fs| *timescale_fs > 0)
}

impl VcdFile {
    pub fn open(path: &Path) -> Result<Self, String> {
        let (mut timescale_fs, mut sample, mut scopes) = (None, None, Vec::new());
        let (mut ids, mut channels, mut index) =
            (Vec::new(), Vec::<Vec<String>>::new(), HashMap::new());
        WordReader::open(path)?.header(|words| {
            match words {
                ["$timescale", rest @ ..] => {
                    timescale_fs = Some(parse_timescale(&rest.concat()).ok_or_else(|| {
                        format!("has the timescale {}", quote(rest.join(" ").as_bytes()))
                    })?)
                }
                ["$comment", .., "at", number, unit] => {
                    sample = sample.or(parse_rate(&format!("{number} {unit}")).map(sample_period))
                }
                ["$scope", rest @ ..] => scopes.push(format!("{:.64}", rest.last().unwrap_or(&""))),
                ["$upscope", ..] => drop(scopes.pop()),
                ["$var", kind, "1", id, name @ ..]
                    if !["real", "event", "string"].contains(kind) =>
                {
                    let channel = *index.entry((*id).to_owned()).or_insert(ids.len());
                    if channel == ids.len() {
                        ids.push(id.as_bytes().to_vec());
                        channels.push(Vec::new());
                    }
                    let name = name.join(" ");
                    // The leading dot marks this name as a hierarchical path.
                    let path = scopes
                        .iter()
                        .rev()
                        .take(8)
                        .fold(format!(".{name}"), |path, scope| format!(".{scope}{path}"));
                    channels[channel].extend([name, path]);
                }
                _ => {}
            }
            Ok(())
        })?;
        let timescale_fs =
            timescale_fs.filter(|timescale_fs| timescale_fs / 1000 < (100 * MILLI).into());
        Ok(Self {
            path: path.to_owned(),
            layout: CaptureInfo {
                format: "a VCD",
                channels,
                sample_period: sample,
                tick: timescale_fs
                    .map_or(NANO, |timescale_fs| (timescale_fs / 1000).max(1) as Picos),
                is_untimed: timescale_fs.is_none(),
            },
            timescale_fs: timescale_fs.unwrap_or(1_000_000),
            ids,
        })
    }
}

impl Capture for VcdFile {
    fn info(&self) -> &CaptureInfo {
        &self.layout
    }

    fn read_levels(
        &self,
        channels: &[usize],
        filter: &mut ChangeFilter,
    ) -> Result<(), StopReading> {
        let mut words = WordReader::open(&self.path)?;
        words.header(|_| Ok(()))?;
        let (mut at, mut high, mut unknown) = (
            None,
            0,
            (0..channels.len()).fold(0, |all, bit| all | 1 << bit),
        );
        while let Some(word) = words.next()? {
            let (value, id) = match word {
                [b'#', ticks @ ..] => {
                    let time = parse_decimal(ticks, 3)
                        .and_then(|time| time.checked_mul(self.timescale_fs));
                    let time = time.ok_or_else(|| format!("{} is no time", quote(word)));
                    let time = time.map_err(|cause| words.lines.error_at_line(cause))? / 1_000_000;
                    if let Some(earlier) = at.replace(time) {
                        filter.set(earlier, high, unknown)?;
                    }
                    continue;
                }
                b"$comment" => {
                    words.section(&mut { MAX_HEADER })?;
                    continue;
                }
                [b'$', ..] => continue,
                [b'b' | b'B' | b'r' | b'R' | b's' | b'S', .., last] => (
                    *last,
                    words.next()?.ok_or("is cut short in a value".to_owned())?,
                ),
                [value, id @ ..]
                    if b"01xzuwhl-".contains(&value.to_ascii_lowercase()) && !id.is_empty() =>
                {
                    (*value, id)
                }
                _ => {
                    let cause = format!("{} is no change of a value", quote(word));
                    return Err(words.lines.error_at_line(cause).into());
                }
            };
            for (bit, _) in channels
                .iter()
                .enumerate()
                .filter(|(_, channel)| self.ids[**channel] == id)
            {
                // An undriven line (`z`) is assumed to be pulled up.
                let (is_high, is_known) = (b"1zZhH".contains(&value), b"01zZhHlL".contains(&value));
                high = high & !(1 << bit) | u64::from(is_high) << bit;
                unknown = unknown & !(1 << bit) | u64::from(!is_known) << bit;
            }
        }
        filter.set(at.unwrap_or(0), high, unknown)
    }
}
