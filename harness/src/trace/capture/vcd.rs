//! Value Change Dumps, from analysers and from simulators.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::reader::{Capture, Halt, Layout, Player};
use super::text::{Lines, decimal, quote};
use super::time::{MILLI, NANO, Picos, period, rate};

const MAX_HEADER: usize = 8 << 20;

pub(super) struct Dump {
    path: PathBuf,
    layout: Layout,
    /// The timescale.
    femtos: i128,
    /// Each channel's.
    ids: Vec<Vec<u8>>,
}

struct Words {
    lines: Lines,
    offset: usize,
}

impl Words {
    fn open(path: &Path) -> Result<Self, String> {
        Ok(Self {
            lines: Lines::open(path)?,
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

    /// The words up to `$end`, which take their bytes from `room`.
    fn section(&mut self, room: &mut usize) -> Result<Vec<String>, String> {
        let mut words = Vec::new();
        loop {
            match self
                .next()?
                .ok_or("is cut short: a section has no `$end`")?
            {
                b"$end" => return Ok(words),
                word => {
                    *room = room
                        .checked_sub(word.len() + 8)
                        .ok_or("has a header over the limit of 8 MiB: dump fewer signals")?;
                    words.push(String::from_utf8_lossy(word).into_owned());
                }
            }
        }
    }

    /// Gives `take` each section of the header, with its keyword first.
    fn header(
        &mut self,
        mut take: impl FnMut(&[&str]) -> Result<(), String>,
    ) -> Result<(), String> {
        let mut room = MAX_HEADER;
        loop {
            let words = self.section(&mut room)?;
            match &Vec::from_iter(words.iter().map(String::as_str))[..] {
                ["$enddefinitions", ..] => return Ok(()),
                [word, ..] if !word.starts_with('$') => {
                    return Err(self.lines.flaw("values come before `$enddefinitions`"));
                }
                words => take(words)?,
            }
        }
    }
}

fn timescale(text: &str) -> Option<i128> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic)?);
    let thousands = ["fs", "ps", "ns", "us", "ms", "s"]
        .iter()
        .position(|known| known.eq_ignore_ascii_case(unit))?;
    decimal(number.as_bytes(), 3 * thousands as i32).filter(|femtos| *femtos > 0)
}

impl Dump {
    pub fn open(path: &Path) -> Result<Self, String> {
        let (mut femtos, mut sample, mut scopes) = (None, None, Vec::new());
        let (mut ids, mut channels, mut index) =
            (Vec::new(), Vec::<Vec<String>>::new(), HashMap::new());
        Words::open(path)?.header(|words| {
            match words {
                ["$timescale", rest @ ..] => {
                    femtos = Some(timescale(&rest.concat()).ok_or_else(|| {
                        format!("has the timescale {}", quote(rest.join(" ").as_bytes()))
                    })?)
                }
                ["$comment", .., "at", number, unit] => {
                    sample = sample.or(rate(&format!("{number} {unit}")).map(period))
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
                    // With a dot first, which marks a name as a path.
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
        let femtos = femtos.filter(|femtos| femtos / 1000 < (100 * MILLI).into());
        Ok(Self {
            path: path.to_owned(),
            layout: Layout {
                format: "a VCD",
                channels,
                sample,
                tick: femtos.map_or(NANO, |femtos| (femtos / 1000).max(1) as Picos),
                is_untimed: femtos.is_none(),
            },
            femtos: femtos.unwrap_or(1_000_000),
            ids,
        })
    }
}

impl Capture for Dump {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn feed(&self, channels: &[usize], player: &mut Player) -> Result<(), Halt> {
        let mut words = Words::open(&self.path)?;
        words.header(|_| Ok(()))?;
        let (mut at, mut high, mut unknown) = (
            None,
            0,
            (0..channels.len()).fold(0, |all, bit| all | 1 << bit),
        );
        while let Some(word) = words.next()? {
            let (value, id) = match word {
                [b'#', ticks @ ..] => {
                    let time = decimal(ticks, 3).and_then(|time| time.checked_mul(self.femtos));
                    let time = time.ok_or_else(|| format!("{} is no time", quote(word)));
                    let time = time.map_err(|cause| words.lines.flaw(cause))? / 1_000_000;
                    if let Some(earlier) = at.replace(time) {
                        player.set(earlier, high, unknown)?;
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
                    return Err(words.lines.flaw(cause).into());
                }
            };
            for (bit, _) in channels
                .iter()
                .enumerate()
                .filter(|(_, channel)| self.ids[**channel] == id)
            {
                // A line that nothing drives is taken as pulled up.
                let (is_high, is_known) = (b"1zZhH".contains(&value), b"01zZhHlL".contains(&value));
                high = high & !(1 << bit) | u64::from(is_high) << bit;
                unknown = unknown & !(1 << bit) | u64::from(!is_known) << bit;
            }
        }
        player.set(at.unwrap_or(0), high, unknown)
    }
}
