//! Reads CSV files of levels. sigrok writes a row for each sample, and Saleae and DSView write a
//! row for each change.

use std::path::{Path, PathBuf};

use super::reader::{Capture, CaptureInfo, ChangeFilter, StopReading};
use super::text::{LineReader, parse_decimal, quote};
use super::time::{NANO, SECOND, parse_rate, sample_period, sample_time};

/// The number of channels in a `Data[Hex]` column, which packs them into one hexadecimal number.
const PACKED_CHANNELS: usize = 16;
const MAX_COLUMNS: usize = 1024;

pub(super) struct CsvFile {
    path: PathBuf,
    layout: CaptureInfo,
    separator: u8,
    has_header: bool,
    time_column: TimeColumn,
    rate: Option<u64>,
    width: usize,
    /// The column of each channel, or `None` if all channels are packed into the last column.
    columns: Option<Vec<usize>>,
}

/// How the first column gives the time of a row.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum TimeColumn {
    /// There is no time column, and each row is one sample.
    Absent,
    /// The column is a counter that rises by this much with each sample.
    Samples(i128),
    /// The column holds dates, or times in a unit of 10^N picoseconds.
    Time(i32),
}

/// Splits a row into cells. It removes the space that Saleae puts after a comma, and the quotes
/// that a spreadsheet may add.
fn cells(line: &[u8], separator: u8) -> impl Iterator<Item = &[u8]> {
    line.split(move |byte| *byte == separator)
        .map(|cell| match cell.trim_ascii() {
            [b'"', inner @ .., b'"'] => inner,
            cell => cell,
        })
}

/// Moves to the next row, and calls `comment` for each comment line on the way. Returns `false` at
/// the end of the file.
fn next_row(lines: &mut LineReader, mut comment: impl FnMut(&LineReader)) -> Result<bool, String> {
    while lines.advance()? {
        match lines.line.trim_ascii_start() {
            [b';' | b'#', ..] | [b'"', b';', ..] | [b's', b'e', b'p', b'=', ..] => comment(lines),
            // A spreadsheet saves an empty row as commas only.
            row @ [b',', ..] if row.trim_ascii().iter().all(|byte| *byte == b',') => {}
            _ => return Ok(true),
        }
    }
    Ok(false)
}

fn is_level(cell: &str) -> bool {
    matches!(cell, "0" | "1" | "x" | "X")
}

impl CsvFile {
    pub fn open(path: &Path) -> Result<Self, String> {
        let mut lines = LineReader::open(path)?;
        let (mut listed_names, mut given_rate, mut rows) = (None, None, Vec::new());
        let mut comment = |lines: &LineReader| match lines
            .text()
            .replace('"', "")
            .trim_matches([';', '#', ' ', ','])
            .split_once(':')
        {
            Some((key, names)) if key.starts_with("Channels (") => {
                listed_names = Some(Vec::from_iter(
                    names.split(',').map(|name| name.trim().to_owned()),
                ))
            }
            Some(("Samplerate" | "Sample rate", text)) => given_rate = parse_rate(text),
            _ => {}
        };
        while rows.len() < 4 && next_row(&mut lines, &mut comment)? {
            rows.push(lines.text());
        }
        if rows.len() < 2
            && LineReader::open(path)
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
        let time_column = time_column(header.first(), &rows, given_rate);
        let skipped = usize::from(time_column != TimeColumn::Absent);
        let is_packed = header.last().is_some_and(|name| name == "Data[Hex]");
        // A column is a channel if most of its first cells are levels. One bad cell is then
        // reported as an error, and does not hide the channel.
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
            own.or(listed_names
                .as_ref()
                .and_then(|names| names.get(column - skipped)))
                .cloned()
                .unwrap_or(format!("Channel {}", column - skipped))
        };
        let names = match is_packed {
            true => Vec::from_iter((0..PACKED_CHANNELS).map(|bit| format!("Channel {bit}"))),
            false => Vec::from_iter(columns.iter().map(name)),
        };
        if names.is_empty() {
            return Err("is text, but neither a VCD nor a CSV with columns of 0 and 1".to_owned());
        }
        let is_timed = matches!(time_column, TimeColumn::Time(_));
        Ok(Self {
            path: path.to_owned(),
            layout: CaptureInfo {
                format: "a CSV",
                channels: names.into_iter().map(|name| vec![name]).collect(),
                sample_period: given_rate.map(sample_period),
                tick: if is_timed { NANO } else { 1 },
                is_untimed: !is_timed && given_rate.is_none(),
            },
            width: first.len(),
            columns: (!is_packed).then_some(columns),
            rate: given_rate,
            separator,
            has_header,
            time_column,
        })
    }

    /// Returns the time of a row in picoseconds, from its first cell or its number.
    fn time(&self, cell: &[u8], row: i128) -> Option<i128> {
        match self.time_column {
            TimeColumn::Absent => Some(sample_time(row, self.rate)),
            TimeColumn::Samples(step) => {
                Some(sample_time(parse_decimal(cell, 0)? / step, self.rate))
            }
            TimeColumn::Time(shift) => parse_decimal(cell, shift).or_else(|| {
                let date: jiff::Timestamp = str::from_utf8(cell).ok()?.parse().ok()?;
                Some(date.as_nanosecond() * i128::from(NANO))
            }),
        }
    }

    /// Returns the bit masks of the channels that are high and of those that are unknown.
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

/// Infers the meaning of the first column from its title and the first rows.
fn time_column(title: Option<&String>, rows: &[Vec<String>], rate: Option<u64>) -> TimeColumn {
    let title = title
        .map(|title| title.to_lowercase().replace(' ', ""))
        .unwrap_or_default();
    let unit = title
        .strip_prefix("time")
        .unwrap_or(&title)
        .trim_matches(['[', ']', '(', ')']);
    match (unit, rate) {
        // sigrok truncates the sample period to whole units and adds it for each row. Those times
        // drift, so use them only to count samples.
        ("milliseconds" | "microseconds" | "nanoseconds" | "picoseconds" | "", Some(rate))
            if !title.is_empty() =>
        {
            let unit =
                std::iter::successors(Some(1), |unit| Some(unit * 1000)).find(|unit| *unit >= rate);
            TimeColumn::Samples((unit.unwrap_or(rate) / rate).into())
        }
        ("ms" | "milliseconds", _) => TimeColumn::Time(9),
        ("us" | "µs" | "microseconds", _) => TimeColumn::Time(6),
        ("ns" | "nanoseconds", _) => TimeColumn::Time(3),
        _ if title.starts_with("time") => TimeColumn::Time(12),
        _ if title.starts_with("sample") => TimeColumn::Samples(1),
        _ if rows.iter().all(|row| is_level(&row[0])) => TimeColumn::Absent,
        _ if rows.iter().all(|row| row[0].parse::<i64>().is_ok()) => TimeColumn::Samples(1),
        _ => TimeColumn::Time(12),
    }
}

impl Capture for CsvFile {
    fn info(&self) -> &CaptureInfo {
        &self.layout
    }

    fn read_levels(
        &self,
        channels: &[usize],
        filter: &mut ChangeFilter,
    ) -> Result<(), StopReading> {
        /// A time of more than a day is taken to be a date, and is made relative to the first row.
        const DAY: u128 = 86_400 * SECOND as u128;
        let mut lines = LineReader::open(&self.path)?;
        if self.has_header {
            next_row(&mut lines, |_| {})?;
        }
        let (mut row, mut origin, mut previous_line, mut levels) = (-1, None, Vec::new(), (0, 0));
        while next_row(&mut lines, |_| {})? {
            row += 1;
            if lines.line == previous_line {
                continue;
            }
            previous_line.clone_from(&lines.line);
            let cells = Vec::from_iter(cells(&lines.line, self.separator));
            if cells.len() != self.width {
                return Err(lines
                    .error_at_line(format_args!(
                        "it has {} columns, and the first row has {}",
                        cells.len(),
                        self.width
                    ))
                    .into());
            }
            let at = self.time(cells[0], row).ok_or_else(|| {
                lines.error_at_line(format_args!("{} is no time", quote(cells[0])))
            })?;
            let is_offset = at.unsigned_abs() > DAY
                || matches!(self.time_column, TimeColumn::Samples(_)) && self.rate.is_some();
            let origin = *origin.get_or_insert(if is_offset { at } else { 0 });
            levels = self
                .levels(&cells, channels)
                .map_err(|cause| lines.error_at_line(cause))?;
            filter.set(at.saturating_sub(origin), levels.0, levels.1)?;
        }
        match self.time_column {
            TimeColumn::Absent => filter.set(sample_time(row + 1, self.rate), levels.0, levels.1),
            _ => Ok(()),
        }
    }
}
