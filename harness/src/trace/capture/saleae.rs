//! Reads the binary export of Saleae Logic 2, which has one file of edge times for each channel.

use std::fs::File;
use std::io::{BufReader, Read};
use std::path::{Path, PathBuf};

use super::reader::{Capture, CaptureInfo, ChangeFilter, StopReading, unreadable};
use super::time::{NANO, SECOND, parse_rate, sample_period};

pub(super) const MAGIC: &[u8] = b"<SALEAE>";

pub(super) struct SaleaeExport {
    layout: CaptureInfo,
    files: Vec<PathBuf>,
}

/// Reads the file of one channel, edge by edge.
struct ChannelReader {
    file: BufReader<File>,
    name: String,
    version: u32,
    /// The number of unread chunks in the file.
    chunks_left: u64,
    /// The number of unread edges in the current chunk.
    edges_left: u64,
    /// The current level, or `None` outside a chunk.
    is_high: Option<bool>,
    end: i128,
    rate: Option<u64>,
}

impl ChannelReader {
    fn open(path: &Path) -> Result<Self, String> {
        let mut reader = Self {
            file: BufReader::new(File::open(path).map_err(unreadable)?),
            name: path.file_name().unwrap_or_default().display().to_string(),
            version: 0,
            chunks_left: 1,
            edges_left: 0,
            is_high: None,
            end: 0,
            rate: None,
        };
        let magic: [u8; 8] = reader.bytes()?;
        reader.version = u32::from_le_bytes(reader.bytes()?);
        match (
            magic == MAGIC,
            reader.version,
            u32::from_le_bytes(reader.bytes()?),
        ) {
            (true, 0, 0) => {}
            (true, 1, 0) => reader.chunks_left = u64::from_le_bytes(reader.bytes()?),
            _ => {
                return Err(format!(
                    "has {}, which is no digital export of version 0 or 1: in Logic 2, choose File, Export Raw Data",
                    reader.name
                ));
            }
        }
        Ok(reader)
    }

    fn bytes<const N: usize>(&mut self) -> Result<[u8; N], String> {
        let mut bytes = [0; N];
        self.file
            .read_exact(&mut bytes)
            .map(|()| bytes)
            .map_err(|_| format!("is cut short in {}", self.name))
    }

    fn time(&mut self) -> Result<i128, String> {
        let seconds = f64::from_le_bytes(self.bytes()?);
        seconds
            .is_finite()
            .then_some((seconds * SECOND as f64).round() as i128)
            .ok_or_else(|| format!("has a time in {} that is no number", self.name))
    }

    /// Returns the time and the new level of the next change. The level is `None` in a gap between
    /// chunks.
    fn next(&mut self) -> Result<Option<(i128, Option<bool>)>, String> {
        let at = match self.is_high {
            Some(is_high) if self.edges_left > 0 => {
                (self.edges_left, self.is_high) = (self.edges_left - 1, Some(!is_high));
                self.time()?
            }
            Some(_) => {
                self.is_high = self.is_high.filter(|_| self.chunks_left == 0);
                return Ok((self.chunks_left > 0).then_some((self.end, None)));
            }
            None if self.chunks_left == 0 => return Ok(None),
            None => {
                self.chunks_left -= 1;
                self.is_high = Some(u32::from_le_bytes(self.bytes()?) != 0);
                if self.version == 1 {
                    self.rate = parse_rate(&f64::from_le_bytes(self.bytes()?).to_string());
                }
                let begin = self.time()?;
                self.end = self.time()?;
                self.edges_left = u64::from_le_bytes(self.bytes()?);
                begin
            }
        };
        Ok(Some((at, self.is_high)))
    }
}

impl SaleaeExport {
    /// Opens all the channels in `folder`. If the user named a file, `given` is that file, and it
    /// must be one of the channels.
    pub fn open(folder: &Path, given: Option<&Path>) -> Result<Self, String> {
        let number = |path: &Path| {
            path.file_name()?
                .to_str()?
                .strip_prefix("digital_")?
                .strip_suffix(".bin")?
                .parse::<u8>()
                .ok()
        };
        let entries = std::fs::read_dir(folder)
            .map_err(unreadable)?
            .flatten()
            .map(|entry| entry.path());
        let mut files = Vec::from_iter(
            entries
                .filter(|path| path.is_file())
                .filter_map(|path| Some((number(&path)?, path))),
        );
        files.sort();
        if let Some(renamed) = given.filter(|path| number(path).is_none()) {
            ChannelReader::open(renamed)?;
            return Err("is one channel of a Logic 2 export: keep its files together, each named digital_N.bin".to_owned());
        }
        let mut first = ChannelReader::open(
            &files
                .first()
                .ok_or("is a folder with no digital_N.bin of a Logic 2 export")?
                .1,
        )?;
        first.next()?;
        let names = |(number, _): &(u8, _)| {
            vec![
                format!("Channel {number}"),
                format!("digital_{number}"),
                format!("digital_{number}.bin"),
            ]
        };
        Ok(Self {
            layout: CaptureInfo {
                format: "a Logic 2 binary export",
                channels: files.iter().map(names).collect(),
                sample_period: first.rate.map(sample_period),
                tick: NANO,
                is_untimed: false,
            },
            files: files.into_iter().map(|(_, path)| path).collect(),
        })
    }
}

impl Capture for SaleaeExport {
    fn info(&self) -> &CaptureInfo {
        &self.layout
    }

    fn read_levels(
        &self,
        channels: &[usize],
        filter: &mut ChangeFilter,
    ) -> Result<(), StopReading> {
        let mut files = channels
            .iter()
            .map(|channel| ChannelReader::open(&self.files[*channel]))
            .collect::<Result<Vec<_>, _>>()?;
        let mut next_changes = files
            .iter_mut()
            .map(ChannelReader::next)
            .collect::<Result<Vec<_>, _>>()?;
        let (mut last, mut high, mut unknown) =
            (0, 0, (0..channels.len()).fold(0, |all, bit| all | 1 << bit));
        while let Some(((at, level), bit)) = next_changes
            .iter()
            .zip(0..)
            .filter_map(|(change, bit)| Some(((*change)?, bit)))
            .min_by_key(|((at, _), _)| *at)
        {
            high = high & !(1 << bit) | u64::from(level == Some(true)) << bit;
            unknown = unknown & !(1 << bit) | u64::from(level.is_none()) << bit;
            filter.set(at, high, unknown)?;
            (last, next_changes[bit]) = (at, files[bit].next()?);
        }
        filter.set(
            files.iter().map(|file| file.end).fold(last, i128::max),
            high,
            unknown,
        )
    }
}
