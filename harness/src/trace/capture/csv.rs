//! Tables of levels: sigrok's with a row for each sample, and Saleae's and DSView's with one for
//! each change.

use std::path::{Path, PathBuf};

use super::reader::{Capture, Halt, Layout, Player};
use super::text::{Lines, decimal, quote};
use super::time::{NANO, SECOND, period, rate, sample_time};

/// The channels in a column of hexadecimal numbers.
const PACKED: usize = 16;
const MAX_COLUMNS: usize = 1024;

pub(super) struct Table {
    path: PathBuf,
    layout: Layout,
    separator: u8,
    has_header: bool,
    clock: Clock,
    rate: Option<u64>,
    width: usize,
    /// Each channel's, or none if the last column has them all.
    columns: Option<Vec<usize>>,
}

/// What the first column says of time.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Clock {
    Nothing,
    /// It rises by this much with each sample.
    Samples(i128),
    /// In picoseconds times ten to this power, or as dates.
    Time(i32),
}

/// Saleae puts a space after a comma, and a spreadsheet may add quotes.
fn cells(line: &[u8], separator: u8) -> impl Iterator<Item = &[u8]> {
    line.split(move |byte| *byte == separator)
        .map(|cell| match cell.trim_ascii() {
            [b'"', inner @ .., b'"'] => inner,
            cell => cell,
        })
}

/// Moves to the next row, and gives `comment` those lines before it that are comments.
fn next_row(lines: &mut Lines, mut comment: impl FnMut(&Lines)) -> Result<bool, String> {
    while lines.advance()? {
        match lines.line.trim_ascii_start() {
            [b';' | b'#', ..] | [b'"', b';', ..] | [b's', b'e', b'p', b'=', ..] => comment(lines),
            // A spreadsheet's empty row.
            row @ [b',', ..] if row.trim_ascii().iter().all(|byte| *byte == b',') => {}
            _ => return Ok(true),
        }
    }
    Ok(false)
}

fn is_level(cell: &str) -> bool {
    matches!(cell, "0" | "1" | "x" | "X")
}

impl Table {
    pub fn open(path: &Path) -> Result<Self, String> {
        let mut lines = Lines::open(path)?;
        let (mut listed, mut given_rate, mut rows) = (None, None, Vec::new());
        let mut comment = |lines: &Lines| match lines
            .text()
            .replace('"', "")
            .trim_matches([';', '#', ' ', ','])
            .split_once(':')
        {
            Some((key, names)) if key.starts_with("Channels (") => {
                listed = Some(Vec::from_iter(
                    names.split(',').map(|name| name.trim().to_owned()),
                ))
            }
            Some(("Samplerate" | "Sample rate", text)) => given_rate = rate(text),
            _ => {}
        };
        while rows.len() < 4 && next_row(&mut lines, &mut comment)? {
            rows.push(lines.text());
        }
        if rows.len() < 2
            && Lines::open(path)
                .and_then(|mut lines| lines.advance().map(|_| lines.text().contains('\r')))?
        {
            return Err("has CR alone for a line ending: save it with LF or CR LF".to_owned());
        }
        let last = rows.last().ok_or("has no rows")?;
        let separator = [b'\t', b';']
            .into_iter()
            .find(|byte| last.as_bytes().contains(byte))
            .unwrap_or(b',');
        let split = |row: &String| {
            let mut reader = ::csv::ReaderBuilder::new()
                .has_headers(false)
                .delimiter(separator)
                .trim(::csv::Trim::All)
                .from_reader(row.as_bytes());
            Vec::from_iter(
                reader
                    .records()
                    .flatten()
                    .flat_map(|record| Vec::from_iter(record.iter().map(str::to_owned))),
            )
        };
        let mut rows = Vec::from_iter(rows.iter().map(split).filter(|row| !row.is_empty()));
        let has_header = rows.first().is_some_and(|row| {
            row[1..].iter().any(|cell| !is_level(cell))
                || !row[0].starts_with(|c: char| c.is_ascii_digit() || c == '-')
        });
        let header = if has_header {
            rows.remove(0)
        } else {
            Vec::new()
        };
        if header.iter().any(|name| {
            ["start_time", "analyzer name", "packet id"].contains(&&*name.to_lowercase())
        }) {
            return Err(
                "is a table of decoded bytes, with no edges: export the raw data".to_owned(),
            );
        }
        if header
            .iter()
            .skip(1)
            .any(|name| name.to_lowercase().replace(' ', "") == "time[s]")
        {
            return Err("has its times in a later column: move them to the first".to_owned());
        }
        let first = rows.first().ok_or("has no rows of levels")?;
        if first.len() > MAX_COLUMNS {
            return Err(format!("has more than the limit of {MAX_COLUMNS} columns"));
        }
        let clock = clock(header.first(), &rows, given_rate);
        let skipped = usize::from(clock != Clock::Nothing);
        let is_packed = header.last().is_some_and(|name| name == "Data[Hex]");
        // By most of its first cells, so that one bad cell is told of, and hides no channel.
        let has_levels = |column: &usize| {
            2 * rows
                .iter()
                .filter(|row| row.get(*column).is_some_and(|cell| is_level(cell)))
                .count()
                > rows.len()
        };
        let columns = Vec::from_iter((skipped..first.len()).filter(has_levels));
        let name = |column: &usize| {
            let own = header.get(*column).filter(|name| *name != "logic");
            own.or(listed
                .as_ref()
                .and_then(|names| names.get(column - skipped)))
                .cloned()
                .unwrap_or(format!("Channel {}", column - skipped))
        };
        let names = match is_packed {
            true => Vec::from_iter((0..PACKED).map(|bit| format!("Channel {bit}"))),
            false => Vec::from_iter(columns.iter().map(name)),
        };
        if names.is_empty() {
            return Err("is text, but neither a VCD nor a CSV with columns of 0 and 1".to_owned());
        }
        let is_timed = matches!(clock, Clock::Time(_));
        Ok(Self {
            path: path.to_owned(),
            layout: Layout {
                format: "a CSV",
                channels: names.into_iter().map(|name| vec![name]).collect(),
                sample: given_rate.map(period),
                tick: if is_timed { NANO } else { 1 },
                is_untimed: !is_timed && given_rate.is_none(),
            },
            width: first.len(),
            columns: (!is_packed).then_some(columns),
            rate: given_rate,
            separator,
            has_header,
            clock,
        })
    }

    /// In picoseconds.
    fn time(&self, cell: &[u8], row: i128) -> Option<i128> {
        match self.clock {
            Clock::Nothing => Some(sample_time(row, self.rate)),
            Clock::Samples(step) => Some(sample_time(decimal(cell, 0)? / step, self.rate)),
            Clock::Time(shift) => decimal(cell, shift).or_else(|| {
                let date: jiff::Timestamp = str::from_utf8(cell).ok()?.parse().ok()?;
                Some(date.as_nanosecond() * i128::from(NANO))
            }),
        }
    }

    /// Those that are high, and those that are unknown.
    fn levels(&self, cells: &[&[u8]], channels: &[usize]) -> Result<(u64, u64), String> {
        let (mut high, mut unknown) = (0, 0);
        for (bit, &channel) in channels.iter().enumerate() {
            let cell = cells[self
                .columns
                .as_ref()
                .map_or(self.width - 1, |columns| columns[channel])];
            let packed = || {
                u64::from_str_radix(str::from_utf8(cell).ok()?.trim_start_matches("0x"), 16).ok()
            };
            match (cell, self.columns.is_none().then(packed).flatten()) {
                (_, Some(all)) => high |= (all >> channel & 1) << bit,
                (b"0", _) => {}
                (b"1", _) => high |= 1 << bit,
                (b"x" | b"X", _) => unknown |= 1 << bit,
                _ => return Err(format!("{} is no level", quote(cell))),
            }
        }
        Ok((high, unknown))
    }
}

fn clock(title: Option<&String>, rows: &[Vec<String>], rate: Option<u64>) -> Clock {
    let title = title
        .map(|title| title.to_lowercase().replace(' ', ""))
        .unwrap_or_default();
    let unit = title
        .strip_prefix("time")
        .unwrap_or(&title)
        .trim_matches(['[', ']', '(', ')']);
    match (unit, rate) {
        // sigrok adds a period that it has cut to whole units, so these drift but can be counted.
        ("milliseconds" | "microseconds" | "nanoseconds" | "picoseconds" | "", Some(rate))
            if !title.is_empty() =>
        {
            let unit =
                std::iter::successors(Some(1), |unit| Some(unit * 1000)).find(|unit| *unit >= rate);
            Clock::Samples((unit.unwrap_or(rate) / rate).into())
        }
        ("ms" | "milliseconds", _) => Clock::Time(9),
        ("us" | "µs" | "microseconds", _) => Clock::Time(6),
        ("ns" | "nanoseconds", _) => Clock::Time(3),
        _ if title.starts_with("time") => Clock::Time(12),
        _ if title.starts_with("sample") => Clock::Samples(1),
        _ if rows.iter().all(|row| is_level(&row[0])) => Clock::Nothing,
        _ if rows.iter().all(|row| row[0].parse::<i64>().is_ok()) => Clock::Samples(1),
        _ => Clock::Time(12),
    }
}

impl Capture for Table {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn feed(&self, channels: &[usize], player: &mut Player) -> Result<(), Halt> {
        /// A time beyond this is a date, and is counted from the first row.
        const DAY: u128 = 86_400 * SECOND as u128;
        let mut lines = Lines::open(&self.path)?;
        if self.has_header {
            next_row(&mut lines, |_| {})?;
        }
        let (mut row, mut origin, mut before, mut levels) = (-1, None, Vec::new(), (0, 0));
        while next_row(&mut lines, |_| {})? {
            row += 1;
            if lines.line == before {
                continue;
            }
            before.clone_from(&lines.line);
            let cells = Vec::from_iter(cells(&lines.line, self.separator));
            if cells.len() != self.width {
                return Err(lines
                    .flaw(format_args!(
                        "it has {} columns, and the first row has {}",
                        cells.len(),
                        self.width
                    ))
                    .into());
            }
            let at = self
                .time(cells[0], row)
                .ok_or_else(|| lines.flaw(format_args!("{} is no time", quote(cells[0]))))?;
            let is_offset = at.unsigned_abs() > DAY
                || matches!(self.clock, Clock::Samples(_)) && self.rate.is_some();
            let origin = *origin.get_or_insert(if is_offset { at } else { 0 });
            levels = self
                .levels(&cells, channels)
                .map_err(|cause| lines.flaw(cause))?;
            player.set(at.saturating_sub(origin), levels.0, levels.1)?;
        }
        match self.clock {
            Clock::Nothing => player.set(sample_time(row + 1, self.rate), levels.0, levels.1),
            _ => Ok(()),
        }
    }
}
